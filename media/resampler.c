/* A sinc under a Kaiser window. It uses only operations that IEEE 754 rounds exactly: libm's sine differs
 * from one machine to the next, and a capture must not. */
#include "media/resampler.h"

#include "media/sound.h"

#include <math.h>
#include <string.h>

/* The kernel's half width, in samples of the lower rate, and its table entries for each of them. */
enum { RADIUS = 32, STEPS = 512, TABLE_END = RADIUS * STEPS, BLOCK_FRAMES = 1024 };

static const double cutoff = 0.91; /* of half the lower rate */
static const double kaiser_beta = 9.0;

struct Resampler {
    ResamplerPull *pull;
    void *data;
    unsigned rate_hz;
    double narrowing; /* the lower rate over the input's */
    size_t reach;     /* the kernel's half width in input frames */
    double kernel[TABLE_END + 1];

    /* The next frame out lies phase / SOUND_RATE_HZ after input[centre]. */
    FloatFrame *input;
    size_t filled;
    size_t centre;
    unsigned phase;
};

static double sinc(double x)
{
    if (x == 0)
        return 1;
    double angle = G_PI * (x - 2 * floor(x / 2 + 0.5)), term = angle, sine = 0;
    for (int n = 2; n < 40; n += 2) {
        sine += term;
        term *= -angle * angle / (n * (n + 1));
    }
    return sine / (G_PI * x);
}

static double bessel_i0(double x)
{
    double term = 1, sum = 0;
    for (int n = 1; n < 30; n++) {
        sum += term;
        term *= x * x / (4 * n * n);
    }
    return sum;
}

Resampler *resampler_new(unsigned rate_hz, ResamplerPull *pull, void *data)
{
    Resampler *resampler = g_new0(Resampler, 1);
    resampler->pull = pull;
    resampler->data = data;
    resampler->rate_hz = rate_hz;
    resampler->narrowing = MIN(1.0, (double)SOUND_RATE_HZ / rate_hz);
    resampler->reach = (size_t)ceil(RADIUS / resampler->narrowing);

    double gain = cutoff * resampler->narrowing / bessel_i0(kaiser_beta);
    for (int i = 0; i <= TABLE_END; i++) {
        double time = (double)i / STEPS, edge = time / RADIUS;
        resampler->kernel[i] = gain * sinc(cutoff * time) * bessel_i0(kaiser_beta * sqrt(1 - edge * edge));
    }
    /* Silence comes before the first frame. */
    resampler->input = g_new0(FloatFrame, 2 * resampler->reach + BLOCK_FRAMES);
    resampler->filled = resampler->centre = resampler->reach;
    return resampler;
}

void resampler_free(Resampler *resampler)
{
    if (!resampler)
        return;
    g_free(resampler->input);
    g_free(resampler);
}

static void refill(Resampler *resampler)
{
    size_t spent = resampler->centre - resampler->reach, kept = resampler->filled - spent;
    memmove(resampler->input, resampler->input + spent, kept * sizeof(FloatFrame));
    resampler->pull(resampler->data, resampler->input + kept, BLOCK_FRAMES);
    resampler->filled = kept + BLOCK_FRAMES;
    resampler->centre -= spent;
}

FloatFrame resampler_next(Resampler *resampler)
{
    while (resampler->centre + resampler->reach >= resampler->filled)
        refill(resampler);

    const FloatFrame *input = resampler->input + resampler->centre;
    double fraction = (double)resampler->phase / SOUND_RATE_HZ, step = resampler->narrowing * STEPS;
    double left = 0, right = 0;
    for (int i = 1 - (int)resampler->reach; i <= (int)resampler->reach; i++) {
        double place = fabs(i - fraction) * step;
        int entry = (int)place;
        if (entry >= TABLE_END)
            continue;
        const double *kernel = resampler->kernel + entry;
        double weight = kernel[0] + (kernel[1] - kernel[0]) * (place - entry);
        left += weight * input[i].left;
        right += weight * input[i].right;
    }

    resampler->phase += resampler->rate_hz;
    resampler->centre += resampler->phase / SOUND_RATE_HZ;
    resampler->phase %= SOUND_RATE_HZ;
    return (FloatFrame){(float)left, (float)right};
}
