"""Physical constants and exact sizes of units, in SI."""

GRAVITY = 9.80665
MILLI_G = GRAVITY / 1000
AIR_DENSITY = 1.225  # of the standard atmosphere at sea level
POUND, FOOT, INCH = 0.45359237, 0.3048, 0.0254
