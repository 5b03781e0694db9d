import pickle

from daq_app.errors import FileError


def test_a_file_error_keeps_its_parts_on_the_way_from_a_recorder():
    error = pickle.loads(pickle.dumps(FileError("a.tdms", "it is cut short.")))
    assert (str(error), error.path, error.cause) == ("a.tdms: it is cut short.", "a.tdms", "it is cut short.")
