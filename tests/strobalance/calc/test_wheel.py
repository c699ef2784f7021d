import pytest

from basics.errors import UsageError
from strobalance.calc.wheel import judge_wheel, wheel_for_spindle

# Spindle power, size, greatest unbalance and capacity at K = 1.1, with the source's misprints put right.
PUBLISHED = [
    (1.1, (250, 40, 76), (3135, 4375, 7500), (3448, 4812, 8250)),
    (3, (400, 40, 127), (8000, 13000, 18000), (8800, 14300, 19800)),
    (5.5, (600, 50, 305), (13500, 22500, 36000), (14850, 24750, 39600)),
    (10, (600, 63, 305), (15000, 24000, 37500), (16500, 26400, 41250)),
    (17, (750, 75, 305), (26250, 41250, 65625), (28875, 45375, 72187)),
    (22, (900, 80, 305), (45000, 72000, 117000), (49500, 79200, 128700)),
]


@pytest.mark.parametrize(("power", "size", "unbalances", "capacities"), PUBLISHED)
def test_published_table_by_power_and_by_size(power, size, unbalances, capacities):
    result = judge_wheel(spindle_kw=power)
    assert result == judge_wheel(diameter_mm=size[0], width_mm=size[1], bore_mm=size[2])
    (wheel,) = result.listed
    assert [(c.unbalance_class, c.unbalance_gmm) for c in wheel.classes] == list(
        zip((2, 3, 4), unbalances, strict=True)
    )
    assert [c.capacity_gmm for c in wheel.classes] == pytest.approx(capacities, abs=0.6)


@pytest.mark.parametrize(("power", "diameter_mm"), [(0.2, 250), (1.2, 400), (4, 600), (17.1, 900)])
def test_a_power_between_rows_takes_the_larger_wheel(power, diameter_mm):
    assert wheel_for_spindle(power).diameter_mm == diameter_mm


def test_published_mass_of_a_size_that_is_not_listed():
    result = judge_wheel(diameter_mm=600, width_mm=75, bore_mm=305, density_g_mm3=0.0025, rolling_friction_mm=0.01)
    assert result.mass_kg == pytest.approx(39.3, abs=0.05)
    assert result.knife_edge_unbalance_gmm == pytest.approx(393, abs=0.5)
    assert result.listed == ()
    assert "--unbalanced-mass-g" in result.warnings[0]


@pytest.mark.parametrize(("accuracy_class", "capacity_gmm"), [("AA", 9900), ("a", 10260), ("B", 10800), ("Б", 10800)])
def test_capacity_from_the_permissible_mass(accuracy_class, capacity_gmm):
    result = judge_wheel(diameter_mm=600, unbalanced_mass_g=30, accuracy_class=accuracy_class)
    assert result.greatest_unbalance_gmm == 9000
    assert result.capacity_needed_gmm == pytest.approx(capacity_gmm)
    assert [wheel.width_mm for wheel in result.listed] == [50, 63]


@pytest.mark.parametrize(("width_mm", "suffices"), [(49, True), (50, False)])
def test_one_plane_suffices_below_a_fifth(width_mm, suffices):
    assert judge_wheel(diameter_mm=250, width_mm=width_mm).static_balancing_suffices is suffices


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"diameter_mm": 80}, "outside the sizes"),
        ({"mass_kg": 0.15}, "outside the sizes"),
        ({"mass_kg": 301}, "outside the sizes"),
        ({"spindle_kw": 3, "diameter_mm": 250}, "another size"),
        ({"spindle_kw": 3, "density_g_mm3": 0.005}, "0.002 to 0.003"),
    ],
)
def test_doubtful_values_are_warned_about(given, warning):
    assert warning in " ".join(judge_wheel(**given).warnings)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"diameter_mm": 100, "bore_mm": 127}, "--bore-mm .* less than --diameter-mm"),
        ({"spindle_kw": 3, "density_g_mm3": 2.5}, "--density-g-mm3 .* denser"),
        ({"unbalanced_mass_g": 30}, "needs --diameter-mm"),
        ({"diameter_mm": 250, "mass_kg": 2, "unbalanced_mass_g": 3000}, "--unbalanced-mass-g .* whole wheel"),
        ({"rolling_friction_mm": 0.01}, "needs --mass-kg"),
        ({"accuracy_class": "C"}, "--accuracy-class"),
    ],
)
def test_impossible_wheels_name_the_option(given, message):
    with pytest.raises(UsageError, match=message):
        judge_wheel(**given)
