# The six sites of Poulsen and Beyer's table 3 (Meteorol. Z. 29, 2020), from 0.8 to 91 km apart.
# Neshagi and Vestmanna are wind farms, and have their rated power here; their layouts and curves are stand-ins.
# The other four sites are masts, and each gets one turbine of 900 kW. Like the paper's Enercon E-44, it does not
# stop in a storm, but ramps down from 28 to 34 m/s.
name: Faroe Islands, six sites
seed: 1

time:
  duration: 30 d
  step: 10 min

farms:                        # each takes the keys of `farm`, a name, and a position for its centre
  - name: Neshagi
    position: {lat: 62.06556, lon: -6.70278}
    layout: {x: [0, 0, 0, 0, 0], y: [0, 200, 400, 600, 800]}
    turbine: {rated_power: 930, rotor_diameter: 44, hub_height: 45, storm_control: 28, cut_out: 34}
  - name: Vestmanna
    position: {lat: 62.16639, lon: -7.09917}
    layout: {x: [0, 0, 0], y: [0, 200, 400]}
    turbine: {rated_power: 660, rotor_diameter: 47, hub_height: 45}
  - name: Eiði
    position: {lat: 62.29694, lon: -7.06889}
    layout: {x: [0], y: [0]}
    turbine: &single {rated_power: 900, rotor_diameter: 44, hub_height: 45, storm_control: 28, cut_out: 34}
  - name: Húsahagi
    position: {lat: 62.01972, lon: -6.82694}
    layout: {x: [0], y: [0]}
    turbine: *single
  - name: Suðuroy
    position: {lat: 61.48806, lon: -6.79250}
    layout: {x: [0], y: [0]}
    turbine: *single
  - name: Porkeri
    position: {lat: 61.49417, lon: -6.78583}
    layout: {x: [0], y: [0]}
    turbine: *single

wind:
  climate: {mean_speed: 9.25} # the mean of the four masts
  coherence: upct-a           # inside a farm
  regional_coherence: faroe   # between farms
