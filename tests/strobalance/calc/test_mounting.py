import pytest

from basics.errors import UsageError
from strobalance.calc.mounting import judge_mounting

PUBLISHED = 0.006  # the source rounds, and takes π as 3.14
SIZE_NAMES = ("diameter_mm", "bore_mm", "width_mm", "layer_inner_mm", "ring_inner_mm", "hub_mm")
WHEEL = dict(zip(SIZE_NAMES, (250, 76, 15, 240, 192, 120), strict=True))
FITS = {
    76: {"bore_limits_um": (30, 0), "flange_limits_um": (-30, -60)},
    127: {"bore_limits_um": (40, 0), "flange_limits_um": (-43, -83)},
}


@pytest.mark.parametrize(
    ("size", "mass_kg", "eccentricity_um", "force_n", "permissible_gmm", "permissible_n", "trued_n"),
    [
        ((250, 76, 15, 240, 192, 120), 2.979, 30, 4.86, 96, 5.22, 1.21),
        ((250, 76, 60, 240, 192, 120), 12.968, 30, 21.19, 260, 14.16, 5.29),
        ((300, 76, 15, 290, 245, 120), 3.973, 30, 6.49, 100, 5.44, 1.62),
        ((300, 76, 60, 290, 245, 120), 17.364, 30, 28.37, 360, 19.61, 7.09),
        ((300, 127, 15, 290, 245, 180), 3.719, 41.5, 8.405, 100, 5.44, 1.52),
        ((300, 127, 40, 290, 245, 180), 10.607, 41.5, 23.98, 220, 11.98, 4.36),
    ],
)
def test_published_masses_and_forces(size, mass_kg, eccentricity_um, force_n, permissible_gmm, permissible_n, trued_n):
    wheel = dict(zip(SIZE_NAMES, size, strict=True))
    loose = judge_mounting(**wheel, **FITS[wheel["bore_mm"]], rpm=2230, permissible_gmm=permissible_gmm)
    found = (loose.mass_kg, loose.eccentricity_um, loose.force_n, loose.permissible_force_n)
    assert found == pytest.approx((mass_kg, eccentricity_um, force_n, permissible_n), rel=PUBLISHED)
    assert loose.warnings == ()
    assert judge_mounting(**wheel, runout_um=15, rpm=2230).force_n == pytest.approx(trued_n, abs=0.03)


@pytest.mark.parametrize(
    ("diameter_mm", "bore_mm", "width_mm", "expected"),
    [(250, 76, 15, (60, 353.25, 1.55, 1.116)), (300, 127, 60, (83, 2345.6, 10.297, 7.413))],
)
def test_published_diamond_loss(diameter_mm, bore_mm, width_mm, expected):
    result = judge_mounting(diameter_mm=diameter_mm, width_mm=width_mm, price_per_carat=0.72, **FITS[bore_mm])
    assert (result.runout_um, result.dressed_mm3, result.dressed_carats, result.cost) == pytest.approx(
        expected, rel=PUBLISHED
    )


def test_a_richer_layer_loses_more_diamond():
    result = judge_mounting(diameter_mm=250, width_mm=15, runout_um=60, concentration_pct=150)
    assert result.dressed_carats == pytest.approx(1.5 * 1.55, rel=PUBLISHED)


def test_a_true_wheel_has_no_force():
    assert judge_mounting(mass_kg=3, runout_um=0, rpm=2230).force_n == 0


def test_a_fit_that_is_not_loose_is_warned_about():
    assert "loose fit" in judge_mounting(bore_limits_um=(30, 0), flange_limits_um=(51, 32)).warnings[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (WHEEL | {"hub_mm": 200}, "--hub-mm .* less than --ring-inner-mm"),
        (WHEEL | {"width_mm": 2}, "--width-mm .* recesses"),
        (WHEEL | {"hub_mm": None}, "needs --hub-mm"),
        (WHEEL | {"mass_kg": 3}, "--mass-kg and --layer-inner-mm"),
        (WHEEL | {"concentration_pct": 500}, "--concentration-pct"),
        (FITS[76], "--runout-um and --bore-limits-um"),
        ({"runout_um": None, "bore_limits_um": (30, 0)}, "--flange-limits-um"),
        ({"rpm": 2230}, "needs --mass-kg"),
        ({"price_per_carat": 1}, "needs --diameter-mm and --width-mm"),
    ],
)
def test_impossible_mountings_name_the_option(given, message):
    with pytest.raises(UsageError, match=message):
        judge_mounting(**{"runout_um": 60} | given)
