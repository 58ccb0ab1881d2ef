"""FLORIS turbine files, of versions 3 and 4."""

from windfarmsim.farm.datasheet import Datasheet
from windfarmsim.farm.turbine import AIR_DENSITY, wind_power
from windfarmsim.formats.documents.yaml_tree import Node, read_curve

TABLE = "power_thrust_table"


def floris_datasheet(turbine: Node) -> Datasheet:
    """Version 4 tabulates kW. Version 3, known by its key `thrust`, has power coefficients under `power`."""
    table = turbine[TABLE]
    if "multi_dimensional_cp_ct" in turbine and turbine["multi_dimensional_cp_ct"].data is True:
        raise table.error("multi-dimensional tables are not read; give one power and thrust curve.")
    speed, power = read_curve(table, "wind_speed", "power")
    diameter = turbine.optional_number("rotor_diameter")
    if "thrust" in table:
        thrust_key, density = "thrust", turbine.optional_number("ref_density_cp_ct") or AIR_DENSITY
        if power.max() > 1:
            raise table["power"].error(
                "beside `thrust` (FLORIS 3) these are power coefficients, below 1. "
                "For power in kW, rename `thrust` to `thrust_coefficient`."
            )
        efficiency = turbine.optional_number("generator_efficiency") or 1.0
        power = power * efficiency * wind_power(speed, turbine["rotor_diameter"].number(), density)
    else:
        thrust_key, density = "thrust_coefficient", table.optional_number("ref_air_density") or AIR_DENSITY
    return Datasheet(
        turbine["turbine_type"].text() if "turbine_type" in turbine else turbine.files[-1].stem,
        speed,
        power,
        read_curve(table, "wind_speed", thrust_key)[1] if thrust_key in table else None,
        diameter,
        turbine.optional_number("hub_height"),
        air_density=density,
        notes=turbine.notes,
    )
