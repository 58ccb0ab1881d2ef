# A windfarmsim scenario. Run it with `windfarmsim run`; `windfarmsim list` shows the names you can use.
name: My wind farm
seed: 1                       # remove it to get another realisation each time

time:
  duration: 2 h
  step: 1 s                   # each value is the mean over one step

farm:
  layout:                     # or a built-in name, a file, {x: [...], y: [...]} or {lat: [...], lon: [...]}
    grid: {rows: 3, columns: 4, spacing_x: 560, spacing_y: 480}     # metres
  turbine: v80                # or a file, or {rated_power: 2300, rotor_diameter: 82.4, hub_height: 69} in kW and m

wind:
  speed: 10                   # m/s at hub height
  direction: 270              # where it comes from, in degrees clockwise from north
  turbulence_intensity: 0.1
  coherence: upct-a           # any model is a name, or a mapping: {model: random-sweeping, lateral_length: 400}

# Ramp rules to judge the farm by, and a battery in MW and MWh that serves them. `windfarmsim size` finds its size.
# grid_code: [{window: 1 min, rise: 10 %, fall: 10 %}]
# battery: {power: 3, energy: 0.5}
