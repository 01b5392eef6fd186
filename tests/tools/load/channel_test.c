/* The clustered delay line, measured from outside: by its correlation over frequency and time. */
#include "load/channel.h"
#include "support/inner.h"
#include "support/unit.h"

enum { UES = 600, RX = 2, PORTS = 4 };

/* Each UE counts alike, whatever its shadowing. */
static double complex correlation(const channel_model *model, size_t prbs, double slots)
{
    static snapshot s;
    const nrcsi_plan *plan = plan_of(type1_config(2, 1));
    double complex sum = 0;
    double power = 0;
    for (size_t u = 0; u < UES; u++) {
        const channel c = {model, plan, rng_for(5, 0, u), 0};
        cf a[RX * PORTS], b[RX * PORTS];
        channel_at(&c, 0, &s);
        const float gain = crealf(inner(s.taps[5], s.taps[5], COUNT(a))) +
                           crealf(inner(s.taps[1], s.taps[1], COUNT(a)));
        snapshot_on(&s, 0, a);
        channel_at(&c, slots, &s);
        snapshot_on(&s, prbs, b);
        sum += inner(b, a, COUNT(a)) / gain;
        power += (crealf(inner(a, a, COUNT(a))) + crealf(inner(b, b, COUNT(a)))) / 2 / gain;
    }
    nrcsi_plan_free(plan);
    return sum / power;
}

TEST(the_delay_spread_is_the_one_asked_for)
{
    /* Over a small step, 1 - |correlation| is (2 pi df spread)^2 / 2. */
    for (int k = 0; k < 2; k++) {
        const channel_model model = {RX, .delay_spread = k ? 30e-9 : 10e-9};
        const double spread = sqrt(2 * (1 - cabs(correlation(&model, 1, 0)))) / (2 * M_PI * 360e3);
        assert_near(spread / model.delay_spread, 1, 0.1);
    }
}

TEST(time_correlation_follows_the_bessel_function)
{
    /* Arrivals come from about 73 degrees off the zenith, which slows the Doppler by 5%. */
    const channel_model model = {RX, .doppler_hz = 100, .slot_seconds = 0.5e-3};
    for (int slots = 0; slots <= 20; slots += 4)
        assert_near(creal(correlation(&model, 0, slots)), j0(2 * M_PI * 95 * 0.5e-3 * slots), 0.07);
    assert_near(creal(correlation(&(channel_model){RX, .slot_seconds = 0.5e-3}, 0, 1000)), 1, 1e-6);
}

RUN_TESTS(cmocka_unit_test(the_delay_spread_is_the_one_asked_for),
          cmocka_unit_test(time_correlation_follows_the_bessel_function))
