"""One made-up pulse in each binary layout, written field by field from the makers' descriptions."""

import io
import struct

import numpy as np

CODES = [0, 2, 12, 30, 20, -4, -1, 1]
GAIN, ZERO = 0.125, 0.5
VOLTS = [ZERO + GAIN * code for code in CODES]
STEP_S, START_S = 1e-6, -2e-6


def isf(codes=CODES, dtype=">i1", long_keys=False, form="Y", x_unit="s", name="Ch1"):
    data, size = np.array(codes, dtype).tobytes(), np.dtype(dtype).itemsize
    kind = {"i": "RI", "u": "RP", "f": "FP"}[dtype[1]]
    fields = {
        "BYT_N|R": size,
        "BIT_N|R": 8 * size,
        "ENC|DG": "BINARY",
        "BN_F|MT": kind,
        "BYT_O|R": "MSB" if dtype[0] == ">" else "LSB",
        "WFI|D": f'"{name}, DC coupling; 1 V/div"',
        "NR_P|T": len(codes),
        "PT_F|MT": form,
        "XUN|IT": f'"{x_unit}"',
        "XIN|CR": "1.0000E-6",
        "XZE|RO": "1.0E-6",
        "PT_O|FF": 3,
        "PT_OR|DER": "LINEAR",
        "YUN|IT": '"V"',
        "YMU|LT": GAIN,
        "YOF|F": 4,
        "YZE|RO": ZERO + 4 * GAIN,
    }
    header = ";".join(
        f"{key.replace('|', '') if long_keys else key.partition('|')[0]} {value}"
        for key, value in fields.items()
    )
    start, curve = (":WFMOUTPRE:", ":CURVE") if long_keys else (":WFMP:", ":CURV")
    return f"{start}{header};{curve} #{len(str(len(data)))}{len(data)}".encode() + data


def wfm(frames=(CODES,), dtype="i2", version=3, order="<", storage=0, data_type=2, trailer=b""):
    def pack(layout, *values):
        return struct.pack(order + layout, *values)

    size, count = np.dtype(dtype).itemsize, len(frames)
    view = bytes(60 if version == 3 else 56)
    code = {"i2": 0, "i4": 1, "f4": 4, "f8": 5, "u1": 6, "i1": 7}[dtype]
    vertical = pack("ddI20s32xii20x", GAIN, ZERO, 0, b"V", code, storage) + view
    horizontal = pack("ddI20s36x", STEP_S, START_S, len(frames[0]) + 4, b"s") + view
    triggers = [pack("Iddi", 0, 0.0, 0.25 * frame, 1_772_618_400) for frame in range(count)]
    stop = (2 + len(frames[0])) * size
    curve = pack("10x5I", 0, 2 * size, stop, stop + 2 * size, stop + 2 * size)
    header = pack("iI24xIIIi20xII", count > 1, 1, 1, 1, 1, data_type, count, count)
    header += bytes(12 if version == 1 else 14)
    header += vertical + bytes(len(vertical)) + horizontal + bytes(len(horizontal) + 24)
    header += triggers[0] + curve + b"".join(triggers[1:]) + curve * (count - 1)
    samples = b"".join(np.array([99, 99, *codes, 99, 99], order + dtype).tobytes() for codes in frames)
    start = (b"\x0f\x0f" if order == "<" else b"\xf0\xf0") + b":WFM#00%d" % version
    start += pack("BiBi20x32sIH", 4, 0, size, 78 + len(header), b"", count - 1, len(header))
    return start + header + samples + bytes(8) + trailer


def trc(
    segments=(CODES,), dtype="i2", order="<", prefix=True, record_type=0, second=(), sparsing=1, note=b""
):
    def pack(layout, *values):
        return struct.pack(order + layout, *values)

    codes = np.array(segments, order + dtype)
    extra = np.array(second, order + dtype).tobytes()
    triggers = b"".join(pack("dd", 0.5 * n, START_S * (n + 1)) for n in range(len(codes)) if len(codes) > 1)
    header = pack("16s16shh", b"WAVEDESC", b"LECROY_2_3", dtype == "i2", order == "<")
    header += pack("10i", 346, len(note), 0, len(triggers), 0, 0, codes.nbytes, len(extra), 0, 0)
    header += pack("16si16s4x", b"LECROYHDO", 1, b"")
    header += pack("9i4x", codes.size, codes.size, 0, codes.size - 1, 0, sparsing, 0, len(codes), 1)
    header += pack("4fhhfdd48s48s4x", GAIN, -ZERO, 100, -100, 8, 1, STEP_S, START_S, 0, b"V", b"S")
    header += pack("d4Bh2x4xh26xh", 7.5, 6, 10, 4, 3, 2026, record_type, 1)
    body = header + note + triggers + codes.tobytes() + extra
    return (b"#9%09d" % len(body) if prefix else b"") + body


def keysight_waveform(label, *buffers, kind=1, x_unit=2, segment=0, wide=False):
    """`buffers` are pairs of a buffer type and its samples."""
    data = struct.pack(
        "<5If3d2I", 140, kind, len(buffers), len(buffers[0][1]), 1, 0, 0, STEP_S, START_S, x_unit, 1
    )
    data += struct.pack("<16s16s24s16sdI", b"4 MAR 2026", b"10:00:00", b"DSO", label, 0.5 * segment, segment)
    for buffer_type, values in buffers:
        samples = np.array(values, "u1" if buffer_type == 6 else "<f4")
        layout = "<IHHQ" if wide else "<IHHI"
        data += struct.pack(layout, struct.calcsize(layout), buffer_type, samples.itemsize, samples.nbytes)
        data += samples.tobytes()
    return data


def keysight_bin(*waveforms, cookie=b"AG10"):
    body = b"".join(waveforms)
    return (
        cookie
        + struct.pack("<QI" if cookie.endswith(b"03") else "<II", len(body) + 12, len(waveforms))
        + body
    )


def mat(variables, **options):
    from scipy.io import savemat

    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def hdf5(datasets, attributes=None, **options):
    import h5py

    with h5py.File(file := io.BytesIO(), "w", **options) as root:
        for name, data in datasets.items():
            root[name] = data
        for name, values in (attributes or {}).items():
            root[name].attrs.update(values)
    return file.getvalue()


def workbook(**sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def tdms_object(name, index=b"\xff" * 4, order="<", **properties):
    """Floats, whole numbers and texts are typed so; a pair of a type code and bytes stands as it is."""

    def text(words):
        return struct.pack(f"{order}I", len(words.encode())) + words.encode()

    def typed(value):
        if isinstance(value, tuple):
            return struct.pack(f"{order}I", value[0]) + value[1]
        if isinstance(value, str):
            return struct.pack(f"{order}I", 0x20) + text(value)
        return (
            struct.pack(f"{order}Id", 10, value)
            if isinstance(value, float)
            else struct.pack(f"{order}II", 7, value)
        )

    listed = b"".join(text(key) + typed(value) for key, value in properties.items())
    return text(f"/'g'/'{name}'") + index + struct.pack(f"{order}I", len(properties)) + listed


def tdms_index(type_code, count, order="<"):
    return struct.pack(f"{order}IIIQ", 20, type_code, 1, count)


def tdms_time(seconds):
    """A time stamp so many seconds after a moment in 2024."""
    return 0x44, struct.pack("<Qq", int(seconds % 1 * 2**64), 3_800_000_000 + int(seconds))


def tdms_segment(objects, data, order="<", interleaved=False, length=None):
    metadata = struct.pack(f"{order}I", len(objects)) + b"".join(objects) if objects else b""
    flags = 8 | 6 * bool(objects) | 32 * interleaved | 64 * (order == ">")
    sizes = struct.pack(f"{order}IQQ", 4713, length or len(metadata) + len(data), len(metadata))
    return b"TDSm" + struct.pack("<I", flags) + sizes + metadata + data


def daqmx_tdms():
    """Two channels of 16-bit codes in rows of six bytes. The second has the codes in reverse."""
    scale = {"NI_Number_Of_Scales": 2, "NI_Scale[1]_Scale_Type": "Polynomial"}
    scale |= {"NI_Scale[1]_Polynomial_Coefficients_Size": 2, "NI_Scale[1]_Polynomial_Input_Source": 0}
    scale |= {"NI_Scale[1]_Polynomial_Coefficients[0]": ZERO, "NI_Scale[1]_Polynomial_Coefficients[1]": GAIN}
    objects = [
        tdms_object(
            name,
            struct.pack("<IIIQI5III", 0x1269, 0xFFFFFFFF, 1, 4, 1, 3, 0, offset, 0, 0, 1, 6),
            wf_increment=STEP_S,
            **scale,
        )
        for name, offset in (("a", 0), ("b", 4))
    ]
    return tdms_segment(objects, np.array([CODES, [77] * 8, CODES[::-1]], "<i2").T.tobytes())


ISO_MME = (
    "Test object number          :1\nName of the channel         :Head X\n"
    "Channel code                :11HEAD0000H3ACXA\nUnit                        :m/(s*s)\n"
    "Cut off frequency           :NOVALUE\nSampling interval           :1.0E-06\n"
    "Time of first sample        :-0.000002\n"
    "Number of samples           :8\nData status                 :ok\n"
) + "".join(f"{value:.6E}\n" for value in VOLTS)
