"""The units that the program knows at once, and its own rulings on their names.

pint's own list takes longer to load than all of `daq check`, and reads `mpa`, `G` and `MS/s` in ways
that nobody on a range means. This one holds what a measurement is likely to be in; the rest come from
pint's when they are asked for.
"""

from dataclasses import dataclass

PREFIXES = {
    "p": ("pico", 1e-12),
    "n": ("nano", 1e-9),
    "µ": ("micro", 1e-6),
    "m": ("milli", 1e-3),
    "c": ("centi", 1e-2),
    "d": ("deci", 1e-1),
    "h": ("hecto", 1e2),
    "k": ("kilo", 1e3),
    "M": ("mega", 1e6),
    "G": ("giga", 1e9),
    "T": ("tera", 1e12),
}


@dataclass(frozen=True)
class Known:
    symbol: str
    name: str  # pint's
    definition: str
    prefixes: str = ""
    spellings: str = ""  # besides the symbol, the name and its plural


UNITS = (
    Known("m", "meter", "[length]", "pnµmcdk", "metre metres"),
    Known("s", "second", "[time]", "pnµm", "sec secs"),
    Known("kg", "kilogram", "[mass]", "", "kgs"),
    Known("A", "ampere", "[current]", "nµmk", "amp amps"),
    Known("K", "kelvin", "[temperature]", "µm", "°K degK"),
    Known("mol", "mole", "[substance]", "µmk"),
    Known("cd", "candela", "[luminosity]"),
    Known("B", "byte", "[information]", "kMGT"),
    Known("dB", "decibel", "[level]"),
    Known("rad", "radian", "[]", "µm"),
    Known("g", "standard_gravity", "9.80665 * meter / second ** 2", "µm", "gs"),
    Known("gram", "gram", "1e-3 * kilogram", "µm"),
    Known("t", "tonne", "1e3 * kilogram"),
    Known("lb", "pound", "0.45359237 * kilogram", "", "lbs lbm"),
    Known("oz", "ounce", "pound / 16"),
    Known("gr", "grain", "pound / 7000"),
    Known("in", "inch", "0.0254 * meter", "µ", "inches"),
    Known("mil", "thou", "inch / 1000", "", "mils"),
    Known("ft", "foot", "0.3048 * meter", "", "feet"),
    Known("yd", "yard", "0.9144 * meter"),
    Known("mi", "mile", "1609.344 * meter"),
    Known("L", "liter", "1e-3 * meter ** 3", "µm", "litre litres"),
    Known("min", "minute", "60.0 * second", "", "mins"),
    Known("h", "hour", "3600.0 * second", "", "hr hrs"),
    Known("day", "day", "86400.0 * second"),
    Known("Hz", "hertz", "1 / second", "mkMG"),
    Known("S/s", "sample_per_second", "1 / second", "kMG", "sps"),
    Known("rpm", "revolution_per_minute", "1 / minute", "", "revolutions_per_minute"),
    Known("rps", "revolution_per_second", "1 / second", "", "revolutions_per_second"),
    Known("fps", "foot_per_second", "foot / second"),
    Known("ips", "inch_per_second", "inch / second"),
    Known("mph", "mile_per_hour", "mile / hour"),
    Known("knot", "knot", "1852.0 * meter / hour"),
    Known("N", "newton", "kilogram * meter / second ** 2", "µmkM"),
    Known("Nm", "newton_meter", "newton * meter", "k"),
    Known("Ns", "newton_second", "newton * second", "k"),
    Known("lbf", "force_pound", "pound * standard_gravity"),
    Known("kgf", "force_kilogram", "kilogram * standard_gravity"),
    Known("Pa", "pascal", "newton / meter ** 2", "µmhkMG"),
    Known("bar", "bar", "1e5 * pascal", "µmk", "barg bara"),
    Known("psi", "psi", "force_pound / inch ** 2", "k", "psig psia psid"),
    Known("ksi", "ksi", "1e3 * psi"),
    Known("atm", "atmosphere", "101325.0 * pascal"),
    Known("Torr", "torr", "atmosphere / 760", "m"),
    Known("mmHg", "mercury_column", "133.322387415 * pascal"),
    Known("J", "joule", "newton * meter", "µmkMG"),
    Known("cal", "calorie", "4.184 * joule", "k"),
    Known("W", "watt", "joule / second", "pnµmkMG"),
    Known("Wh", "watt_hour", "watt * hour", "kM"),
    Known("V", "volt", "watt / ampere", "nµmk", "voltage vdc"),
    Known("ohm", "ohm", "volt / ampere", "µmkMG", "Ω"),
    Known("C", "coulomb", "ampere * second", "pnµm"),
    Known("F", "farad", "coulomb / volt", "pnµm"),
    Known("H", "henry", "ohm * second", "nµm"),
    Known("T", "tesla", "volt * second / meter ** 2", "nµm"),
    Known("gauss", "gauss", "1e-4 * tesla"),
    Known("degC", "degree_Celsius", "kelvin; offset: 273.15", "", "°C celsius"),
    Known("degF", "degree_Fahrenheit", "5 / 9 * kelvin; offset: 233.15 + 200 / 9", "", "°F fahrenheit"),
    Known("deg", "degree", "0.017453292519943295 * radian", "", "°"),
    Known("%", "percent", "0.01", "", "pct"),
    Known("‰", "permille", "0.001", "", "ppt psu"),
    Known("ppm", "ppm", "1e-6"),
    Known("strain", "strain", "1.0", "m", "ε"),
    Known("microstrain", "microstrain", "1e-6", "", "µε uε µstrain ustrain µe ue"),
    Known("KiB", "kibibyte", "1024.0 * byte"),
    Known("MiB", "mebibyte", "1024.0 * kibibyte"),
    Known("GiB", "gibibyte", "1024.0 * mebibyte"),
    Known("TiB", "tebibyte", "1024.0 * gibibyte"),
)


def pint_definitions() -> list[str]:
    prefixes = [f"{name}- = {factor}" for name, factor in PREFIXES.values()]
    return prefixes + [f"{unit.name} = {unit.definition}" for unit in UNITS]
