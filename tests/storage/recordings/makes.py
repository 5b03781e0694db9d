"""One made-up pulse, laid out as each make of instrument saves it."""

import io
import struct

import numpy as np
from nptdms import ChannelObject, TdmsWriter

VALUES = [0.0, 0.25, 1.5, 3.75, 2.5, -0.5, -0.125, 0.0625]
RATE_HZ, START_S = 1e6, -2e-6
TIMES = [(index - 2) / RATE_HZ for index in range(len(VALUES))]


def rows(pattern, comma=False):
    text = "".join(
        pattern.format(i=i, t=t, ms=t * 1e3, us=t * 1e6, v=v) + "\n"
        for i, (t, v) in enumerate(zip(TIMES, VALUES, strict=True))
    )
    return text.replace(".", ",") if comma else text


def beside(settings, pattern):
    lines = rows(pattern).splitlines()
    return "".join(f"{left},{line}\n" for left, line in zip(settings + [",,"] * 8, lines, strict=False))


PLAIN = rows("{t:.6e},{v}")

# The file, and the name and unit of its first channel.
COLUMNS = {
    "plain": ("time [s],p [kPa]\n" + PLAIN, "p", "kPa"),
    "no header": (rows("{t:.6e} {v}"), "channel 1", ""),
    "comment header": ("# time_ms p\n" + rows("{ms:.3f} {v}"), "p", ""),
    "spaces and commas": ("Zeit [ms]  p [bar]\n" + rows("{ms:.4f}  {v}", comma=True), "p", "bar"),
    "spreadsheet": (
        "Shot 12;;\n;;\nTime (µs);p (kPa);\n" + rows("{us:.0f};{v};", comma=True) + ";;\n",
        "p",
        "kPa",
    ),
    "quoted commas": (
        '"t/ms","p/kPa"\n' + rows('"{ms:.3f}"|"{v}"', comma=True).replace("|", ","),
        "p",
        "kPa",
    ),
    "spaced names": ("Time in ms   Tank gauge in kPa\n" + rows("{ms:.3f}   {v}"), "Tank gauge", "kPa"),
    "spaces over tabs": ("# time[ms] p[kPa]\n" + rows("{ms:.3f}\t{v}"), "p", "kPa"),
    "count over a unit row": ("8,\nTime,Load\nms,lbs\n" + rows("{ms:.3f},{v}"), "Load", "lbs"),
    "pandas": (",time_s,p\n" + rows("{i},{t:.6e},{v}"), "p", ""),
    "footer": ("time [s],p [V],note\n" + rows("{t:.6e},{v},ok") + "End of data\n", "p", "V"),
    "LeCroy": (
        "LECROYHDO6104,1234,Waveform\nSegments,1,SegmentSize,8\nSegment,TrigTime,TimeSinceSegment1\n"
        "#1,04-Mar-2026 10:00:00,0\nTime,Ampl\n" + PLAIN,
        "Ampl",
        "",
    ),
    "Siglent": (
        "Record Length,Analog:8\nSample Interval,CH1:1.0E-06\nVertical Units,CH1:V,\n"
        "Vertical Scale,CH1:1.00\nSource,CH1\nSecond,Value\n" + PLAIN,
        "CH1",
        "V",
    ),
    "Siglent, short": (
        "Sample Rate,1000000.0\nHorizontal Scale, 0.00001\nSecond,Volt\n" + PLAIN,
        "channel 1",
        "Volt",
    ),
    "PicoScope": ("Time,Channel A\n(us),(mV)\n\n" + rows("{us:.8f},{v}"), "Channel A", "mV"),
    "Tektronix MSO": (
        "Model,MSO54\n\nWaveform Type,ANALOG\nHorizontal Units,s\nSample Interval,1e-06\nRecord Length,8\n"
        "Vertical Units,A\nLabel,\n\nTIME,CH2\n" + PLAIN,
        "CH2",
        "A",
    ),
    "Tektronix TDS": (
        beside(
            ["Record Length,8,", "Sample Interval,1e-6,", "Source,CH1,", "Vertical Units,V,"], "{t:.6e},{v},"
        ),
        "CH1",
        "V",
    ),
    "Rohde & Schwarz": ("in s,C1 in V\n" + PLAIN, "C1", "V"),
    "Keysight": ("x-axis,1\nsecond,Volt\n" + rows("{t:+.3E},{v:+.4E}"), "1", "Volt"),
    "Rigol": ("X,CH1,Start,Increment,\nSequence,Volt,-2e-06,1e-06\n" + rows("{i},{v},"), "CH1", "Volt"),
    "Rigol, no time column": ("CH1(V),t0 = -2e-06s,tInc = 1e-06,\n" + rows("{v},,"), "CH1", "V"),
    "Yokogawa": (
        '"Header Size",7\n"TraceName","CH3   "\n"VUnit","V  "\n"HResolution",1E-06\n"HOffset",-2E-06\n'
        '"Date","2026/03/04"\n"Time","10:00:00.5"\n\n' + rows(",{v},"),
        "CH3",
        "V",
    ),
    "catman": (
        "HBM_CATMAN_DATAFILE_40\n\n04.03.2026\n10:00\nCHANNELS: 2\nSEPARATOR: 9\n\n"
        "Force\tTime  1 - fast\nkN\ts\n"
        "T0 =04.03.2026 10:00:00\tT0 =04.03.2026 10:00:00\ndt =0,001 ms\tdt =0,001 ms\nfg = 20 kHz\t-\n\n"
        + rows("{v}\t{t:.6f}\t", comma=True),
        "Force",
        "kN",
    ),
    "Dewesoft": (
        "Data info\nFile name: shot.dxd\nSample rate: 1000000\n\nEvents\nEvent Type\tEvent\tTime\tComment\n"
        "1\tstoring started\t0.000000\t\n2\tstoring stopped\t1.000000\t\n\nData1\nTime (s)\tAI 1 (m/s2)\n"
        + rows("{t:.6f}\t{v}"),
        "AI 1",
        "m/s2",
    ),
}


def lvm(*segments, decimal="."):
    start = f"LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t{decimal}\n***End_of_Header***\t\n"
    return start + "".join(segments).replace(".", decimal)


def lvm_segment(start_s=0.0, stamped=True, clock="10:00:00", step_s=0.001):
    header = (
        f"\t\nChannels\t1\t\nSamples\t8\t\nTime\t{clock}\t\nY_Unit_Label\tg\t\nX_Dimension\tTime\t\n"
        f"X0\t{start_s:.10E}\t\nDelta_X\t{step_s:.6f}\t\n***End_of_Header***\t\t\nX_Value\ta\tComment\n"
    )
    stamps = [f"{start_s + index * step_s:.6f}" if stamped else "" for index in range(8)]
    return header + "".join(f"{stamp}\t{value:.6f}\n" for stamp, value in zip(stamps, VALUES, strict=True))


def tdms(*segments):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for objects in segments:
            writer.write_segment(objects)
    return file.getvalue()


def waveform(group, name, values=VALUES, **properties):
    timing = {"wf_increment": 1 / RATE_HZ, "wf_start_offset": START_S, "unit_string": "V"}
    return ChannelObject(group, name, np.array(values), timing | properties)


def wav(samples, bits, code=1, channels=1, extensible=False):
    frame = channels * bits // 8
    form = struct.pack("<HHIIHH", 0xFFFE if extensible else code, channels, 48000, 48000 * frame, frame, bits)
    form += struct.pack("<HHIH14x", 22, bits, 0, code) if extensible else b""
    body = (
        b"WAVEfmt "
        + struct.pack("<I", len(form))
        + form
        + b"data"
        + struct.pack("<I", len(samples))
        + samples
    )
    return b"RIFF" + struct.pack("<I", len(body)) + body


def uff(body, first="    58", count=8, ordinate=2, even=1, function=1):
    header = [
        "    -1",
        first,
        "gauge 1",
        *["NONE"] * 4,
        f"{function:5}{0:10}{0:5}{0:10} NONE      {0:10}{0:4} NONE      {0:10}{0:4}",
        f"{ordinate:10}{count:10}{even:10}{START_S:13.5E}{1 / RATE_HZ:13.5E}{0:13.5E}",
        f"{17:10}{0:5}{0:5}{0:5} {'Time':20} s",
        f"{15:10}{0:5}{0:5}{0:5} {'Pressure':20} Pa",
        *[f"{0:10}{0:5}{0:5}{0:5} {'NONE':20} NONE"] * 2,
    ]
    return "\r\n".join([*header, ""]).encode() + body + b"    -1\r\n"


UFF_TEXT = "".join(f"{v:13.5E}" + "\r\n" * (i in (5, 7)) for i, v in enumerate(VALUES)).encode()
UFF_BIG_ENDIAN = uff(np.array(VALUES, ">f4").tobytes(), first=f"    58b{2:6}{2:6}{11:12}{32:12}")
