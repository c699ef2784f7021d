"""`calc`: the balancing calculators."""

from typing import Annotated

import typer

from strobalance.cli.flags import GradeOption, JsonOption, quantity
from strobalance.cli.printing import show
from strobalance.view import calculators

app = typer.Typer(help="Calculators: grades, grinding wheels, loose mountings, take-up springs.", no_args_is_help=True)

Diameter = Annotated[float | None, quantity("MM", "The wheel's outer diameter, D.")]
Width = Annotated[float | None, quantity("MM", "The wheel's width.")]
Bore = Annotated[float | None, quantity("MM", "The diameter of the wheel's bore, d.")]
Limits = tuple[float, float] | None


@app.command("grade")
def grade_command(
    mass_kg: Annotated[float, quantity("KG", "The rotor's mass.")],
    rpm: Annotated[float, quantity("N", "Its greatest working speed.")],
    grade: GradeOption = None,
    unbalance_gmm: Annotated[
        float | None, quantity("GMM", "A measured unbalance, to find its grade and force.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """The unbalance that a grade permits, or the grade that an unbalance meets."""
    from strobalance.calc.grade import judge_grade

    result = judge_grade(mass_kg, rpm, grade, unbalance_gmm)
    show(result, calculators.grade_view(result, grade), as_json)


@app.command("wheel")
def wheel_command(
    diameter_mm: Diameter = None,
    width_mm: Width = None,
    bore_mm: Bore = None,
    spindle_kw: Annotated[float | None, quantity("KW", "Look the wheel up by its spindle's power.")] = None,
    mass_kg: Annotated[float | None, quantity("KG", "The wheel's mass. Default: from its size.")] = None,
    density_g_mm3: Annotated[float | None, quantity("G/MM3", "Usually 0.002 to 0.003. Default: 0.0025.")] = None,
    unbalanced_mass_g: Annotated[float | None, quantity("G", "The permissible unbalanced mass at the rim.")] = None,
    accuracy_class: Annotated[str, typer.Option(metavar="AA|A|B", help="The wheel's accuracy class.")] = "AA",
    rolling_friction_mm: Annotated[float | None, quantity("MM", "The rolling-friction length on knife edges.")] = None,
    as_json: JsonOption = False,
) -> None:
    """A grinding wheel as delivered: its mass, its unbalance and the balancer it needs. Not for hand-held machines."""
    from strobalance.calc.wheel import judge_wheel

    result = judge_wheel(
        diameter_mm=diameter_mm,
        width_mm=width_mm,
        bore_mm=bore_mm,
        spindle_kw=spindle_kw,
        mass_kg=mass_kg,
        density_g_mm3=density_g_mm3,
        unbalanced_mass_g=unbalanced_mass_g,
        accuracy_class=accuracy_class,
        rolling_friction_mm=rolling_friction_mm,
    )
    show(result, calculators.wheel_view(result), as_json)


@app.command("mounting")
def mounting_command(
    runout_um: Annotated[float | None, quantity("UM", "The measured radial runout, in place of the limits.")] = None,
    bore_limits_um: Annotated[Limits, quantity("ES EI", "The bore's upper and lower limit.")] = None,
    flange_limits_um: Annotated[Limits, quantity("es ei", "The flange's upper and lower limit.")] = None,
    mass_kg: Annotated[float | None, quantity("KG", "The wheel's mass. Or give all six sizes of a 1A1 wheel.")] = None,
    rpm: Annotated[float | None, quantity("N", "The wheel's speed, for the forces.")] = None,
    permissible_gmm: Annotated[float | None, quantity("GMM", "A permissible unbalance, to compare forces.")] = None,
    diameter_mm: Diameter = None,
    width_mm: Width = None,
    bore_mm: Bore = None,
    layer_inner_mm: Annotated[float | None, quantity("MM", "The diamond layer's inner diameter, D1.")] = None,
    ring_inner_mm: Annotated[float | None, quantity("MM", "The steel ring's inner diameter, D2.")] = None,
    hub_mm: Annotated[float | None, quantity("MM", "The hub's diameter.")] = None,
    concentration_pct: Annotated[float | None, quantity("PCT", "The diamond concentration. Default: 100.")] = None,
    price_per_carat: Annotated[float | None, quantity("PRICE", "In any currency.")] = None,
    as_json: JsonOption = False,
) -> None:
    """What a loose fit on the flange costs, in force and in diamond dressed away."""
    from strobalance.calc.mounting import judge_mounting

    result = judge_mounting(
        runout_um=runout_um,
        bore_limits_um=bore_limits_um,
        flange_limits_um=flange_limits_um,
        mass_kg=mass_kg,
        rpm=rpm,
        permissible_gmm=permissible_gmm,
        diameter_mm=diameter_mm,
        width_mm=width_mm,
        bore_mm=bore_mm,
        layer_inner_mm=layer_inner_mm,
        ring_inner_mm=ring_inner_mm,
        hub_mm=hub_mm,
        concentration_pct=concentration_pct,
        price_per_carat=price_per_carat,
    )
    show(result, calculators.mounting_view(result), as_json)


@app.command("take-up")
def take_up_command(
    fabric_n_m: Annotated[float, quantity("N/M", "The weight of a metre of fabric, q.")],
    thickness_mm: Annotated[float, quantity("MM", "The thickness of the doubled fabric.")],
    core_mm: Annotated[float, quantity("MM", "The diameter of the empty core, d1.")],
    full_mm: Annotated[float, quantity("MM", "The diameter of the full roll, d2.")],
    roll_arm_mm: Annotated[float, quantity("MM", "The lever arm that carries the roll, l1.")],
    spring_arm_mm: Annotated[float, quantity("MM", "The lever arm of the spring, l2.")],
    as_json: JsonOption = False,
) -> None:
    """The spring that offsets the weight of a growing roll of fabric."""
    from strobalance.calc.take_up import size_spring

    result = size_spring(fabric_n_m, thickness_mm, core_mm, full_mm, roll_arm_mm, spring_arm_mm)
    show(result, calculators.take_up_view(result, roll_arm_mm != spring_arm_mm), as_json)
