"""The built-in units and their accepted spellings.

pint takes longer to load than numpy, and reads `mpa`, `G` and `MS/s` in ways that nobody on a test range
means. This table has the likely units; others are copied from pint when needed.
"""

from dataclasses import dataclass

BASE_UNITS = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
    "[information]": "B",
    "[level]": "dB",
}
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
class UnitDefinition:
    symbol: str
    name: str  # as in pint
    definition: str  # a product of numbers and names, or one of `BASE_UNITS`
    prefixes: str = ""
    spellings: str = ""  # besides the symbol, the name and its plural
    zero: str = ""  # of a temperature scale: how many of its degrees that lies above 0 K


UNITS = (
    UnitDefinition("m", "meter", "[length]", "pnµmcdk", "metre metres"),
    UnitDefinition("s", "second", "[time]", "pnµm", "sec secs"),
    UnitDefinition("kg", "kilogram", "[mass]", "", "kgs"),
    UnitDefinition("A", "ampere", "[current]", "nµmk", "amp amps"),
    UnitDefinition("K", "kelvin", "[temperature]", "µm", "°K degK"),
    UnitDefinition("mol", "mole", "[substance]", "µmk"),
    UnitDefinition("cd", "candela", "[luminosity]"),
    UnitDefinition("B", "byte", "[information]", "kMGT"),
    UnitDefinition("dB", "decibel", "[level]"),
    UnitDefinition("rad", "radian", "1", "µm"),
    UnitDefinition("g", "standard_gravity", "9.80665 * meter / second ** 2", "µm", "gs"),
    UnitDefinition("gram", "gram", "1e-3 * kilogram", "µm"),
    UnitDefinition("t", "tonne", "1e3 * kilogram"),
    UnitDefinition("lb", "pound", "0.45359237 * kilogram", "", "lbs lbm"),
    UnitDefinition("oz", "ounce", "pound / 16"),
    UnitDefinition("gr", "grain", "pound / 7000"),
    UnitDefinition("in", "inch", "0.0254 * meter", "µ", "inches"),
    UnitDefinition("mil", "thou", "inch / 1000", "", "mils"),
    UnitDefinition("ft", "foot", "0.3048 * meter", "", "feet"),
    UnitDefinition("yd", "yard", "0.9144 * meter"),
    UnitDefinition("mi", "mile", "1609.344 * meter"),
    UnitDefinition("L", "liter", "1e-3 * meter ** 3", "µm", "litre litres"),
    UnitDefinition("min", "minute", "60.0 * second", "", "mins"),
    UnitDefinition("h", "hour", "3600.0 * second", "", "hr hrs"),
    UnitDefinition("day", "day", "86400.0 * second"),
    UnitDefinition("Hz", "hertz", "1 / second", "mkMG"),
    UnitDefinition("S/s", "sample_per_second", "1 / second", "kMG", "sps"),
    UnitDefinition("rpm", "revolution_per_minute", "1 / minute", "", "revolutions_per_minute"),
    UnitDefinition("rps", "revolution_per_second", "1 / second", "", "revolutions_per_second"),
    UnitDefinition("fps", "foot_per_second", "foot / second"),
    UnitDefinition("ips", "inch_per_second", "inch / second"),
    UnitDefinition("mph", "mile_per_hour", "mile / hour"),
    UnitDefinition("knot", "knot", "1852.0 * meter / hour"),
    UnitDefinition("N", "newton", "kilogram * meter / second ** 2", "µmkM"),
    UnitDefinition("Nm", "newton_meter", "newton * meter", "k"),
    UnitDefinition("Ns", "newton_second", "newton * second", "k"),
    UnitDefinition("lbf", "force_pound", "pound * standard_gravity"),
    UnitDefinition("kgf", "force_kilogram", "kilogram * standard_gravity"),
    UnitDefinition("Pa", "pascal", "newton / meter ** 2", "µmhkMG"),
    UnitDefinition("bar", "bar", "1e5 * pascal", "µmk", "barg bara"),
    UnitDefinition("psi", "psi", "force_pound / inch ** 2", "k", "psig psia psid"),
    UnitDefinition("ksi", "ksi", "1e3 * psi"),
    UnitDefinition("atm", "atmosphere", "101325.0 * pascal"),
    UnitDefinition("Torr", "torr", "atmosphere / 760", "m"),
    UnitDefinition("mmHg", "mercury_column", "133.322387415 * pascal"),
    UnitDefinition("J", "joule", "newton * meter", "µmkMG"),
    UnitDefinition("cal", "calorie", "4.184 * joule", "k"),
    UnitDefinition("W", "watt", "joule / second", "pnµmkMG"),
    UnitDefinition("Wh", "watt_hour", "watt * hour", "kM"),
    UnitDefinition("V", "volt", "watt / ampere", "nµmk", "voltage vdc"),
    UnitDefinition("ohm", "ohm", "volt / ampere", "µmkMG", "Ω"),
    UnitDefinition("C", "coulomb", "ampere * second", "pnµm"),
    UnitDefinition("F", "farad", "coulomb / volt", "pnµm"),
    UnitDefinition("H", "henry", "ohm * second", "nµm"),
    UnitDefinition("T", "tesla", "volt * second / meter ** 2", "nµm"),
    UnitDefinition("gauss", "gauss", "1e-4 * tesla"),
    UnitDefinition("degC", "degree_Celsius", "kelvin", "", "°C celsius", zero="273.15"),
    UnitDefinition("degF", "degree_Fahrenheit", "5 / 9 * kelvin", "", "°F fahrenheit", zero="459.67"),
    UnitDefinition("deg", "degree", "0.017453292519943295 * radian", "", "°"),
    UnitDefinition("%", "percent", "0.01", "", "pct"),
    UnitDefinition("‰", "permille", "0.001", "", "ppt psu"),
    UnitDefinition("ppm", "ppm", "1e-6"),
    UnitDefinition("strain", "strain", "1.0", "m", "ε"),
    UnitDefinition("microstrain", "microstrain", "1e-6", "", "µε uε µstrain ustrain µe ue"),
    UnitDefinition("KiB", "kibibyte", "1024.0 * byte"),
    UnitDefinition("MiB", "mebibyte", "1024.0 * kibibyte"),
    UnitDefinition("GiB", "gibibyte", "1024.0 * mebibyte"),
    UnitDefinition("TiB", "tebibyte", "1024.0 * gibibyte"),
)
