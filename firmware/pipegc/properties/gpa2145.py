"""Physical constants of GPA 2145-16: ideal gas at 60 F and 14.696 psia.

Argon is not in that table; its row is derived from ISO 6976:2016.
"""

GROSS, SUMMATION, RELATIVE_DENSITY = range(3)

# Gross heating value in 0.01 Btu/ft3, summation factor b in 1e-5 per sqrt(psia), and ideal
# relative density in 1e-5
CONSTANTS = {
    "methane": (101000, 1160, 55390),
    "ethane": (176970, 2380, 103820),
    "propane": (251610, 3470, 152250),
    "isobutane": (325190, 4410, 200680),
    "n-butane": (326230, 4700, 200680),
    "isopentane": (400090, 5760, 249110),
    "n-pentane": (400870, 6060, 249110),
    "neopentane": (398480, 5190, 249110),
    "n-hexane": (475590, 7760, 297540),
    "n-heptane": (550260, 9510, 345970),
    "n-octane": (624900, 11280, 394400),
    "n-nonane": (699630, 13070, 442830),
    "n-decane": (774290, 15560, 491260),
    "nitrogen": (0, 442, 96720),
    "carbon dioxide": (0, 1950, 151950),
    "hydrogen sulphide": (63710, 2390, 117670),
    "oxygen": (0, 720, 110480),
    "helium": (0, 0, 13820),
    "hydrogen": (32420, 0, 6960),
    "carbon monoxide": (32050, 560, 96710),
    "argon": (0, 710, 137930),
    "water": (5031, 6510, 62202),
    "ethylene": (159970, 2070, 96860),
    "propylene": (233300, 3270, 145290),
}
