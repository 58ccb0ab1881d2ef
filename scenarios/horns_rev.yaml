# Horns Rev 1 as built: 80 Vestas V80 in rows 560 m apart, with a westerly wind straight down the rows.
name: Horns Rev 1, westerly
seed: 1

time:
  duration: 2 h
  step: 1 s

farm:
  layout: horns-rev-1
  turbine: v80

wind:
  speed: 10                   # m/s at hub height, on the steep part of the power curve
  direction: 270              # where it comes from, on average: it wanders by a few degrees
  turbulence_intensity: 0.1
