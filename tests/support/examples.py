"""The worked example of GPA 2261-00: Tables II, IIA, III and IIIA."""

# component, mol % in the standard, its area there, its area in the sample
ROWS = [
    ("nitrogen", 2.03, 3140, 1050),
    ("methane", 89.75, 106874, 95153),
    ("carbon dioxide", 0.53, 1174, 1255),
    ("ethane", 3.08, 6389, 21470),
    ("propane", 1.90, 4944, 13623),
    ("isobutane", 0.97, 2962, 2253),
    ("n-butane", 0.97, 3038, 4324),
    ("isopentane", 0.30, 1053, 1398),
    ("n-pentane", 0.29, 1098, 1321),
    ("hexanes plus", 0.18, 749, 2080),
]
STANDARD_WITH_C6 = [row[:3] for row in ROWS]
STANDARD = STANDARD_WITH_C6[:-1]
SAMPLE = [(row[0], row[3]) for row in ROWS]

# The tables' arithmetic with nothing rounded, in the order above, and the raw total
TABLE_III = (
    [0.678515, 79.870887, 0.566311, 10.345548, 5.23301, 0.737482,
     1.379982, 0.398111, 0.34874, 0.441414],
    100.045226,
)  # fmt: skip
TABLE_IIIA = (
    [0.67812, 79.824409, 0.565982, 10.339528, 5.229964, 0.737053,
     1.379179, 0.397879, 0.348537, 0.49935],
    100.103478,
)  # fmt: skip
