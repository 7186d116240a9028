"""The points of the REM 54_ and PACiS: positions, controls and areas."""
