"""HDF5: a data set for each channel, with its time axis attached as a dimension scale."""

from pathlib import Path

from daq_app.storage.exports.selection import Selection, blocks_of
from daq_app.text.names import distinct


def write_hdf5(selection: Selection, path: Path) -> None:
    import h5py

    groups = selection.by_time_axis()
    channels = [_link_name(channel.signal.name) for group in groups for channel in group]
    names = distinct(["time"] * len(groups) + channels, "{}_{}")
    channel_names = iter(names[len(groups) :])
    # Through a Python file, a full disk is an ordinary OSError, also while HDF5 closes the file.
    with path.open("w+b") as raw, h5py.File(raw, "w", track_order=True) as file:
        file.attrs.update(selection.origin)
        for time_name, group in zip(names, groups, strict=False):
            time = file.create_dataset(time_name, (group[0].count,), "f8")
            time.attrs["unit"] = "s"
            time.make_scale(time_name)
            for first, stop in blocks_of(group[:1]):
                time[first:stop] = group[0].times_s(first, stop)
            for channel in group:
                signal = channel.signal
                data = file.create_dataset(next(channel_names), (channel.count,), "f8")
                data.attrs.update(
                    name=signal.name.replace("\0", ""),
                    unit=signal.unit.replace("\0", ""),
                    rate_hz=signal.rate_hz,
                    start_s=channel.start_s,
                    time=time_name,
                )
                data.dims[0].attach_scale(time)
                for first, stop in selection.blocks_with_progress([channel]):
                    data[first:stop] = channel.values(first, stop)


def _link_name(name: str) -> str:
    """Make a legal data set name: in HDF5 a slash starts a subgroup, and `.` is the group itself."""
    return name.replace("/", "_").replace("\0", "") if name.strip(".\0") else "unnamed"
