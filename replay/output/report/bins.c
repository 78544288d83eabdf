#include "replay/output/report/bins.h"

#include "protocol/clock.h"

static uint64_t width_ns(const Bins *bins)
{
    return (uint64_t)FW_NS_PER_CYCLE << bins->doublings;
}

static uint64_t *bin_at(Bins *bins, uint64_t ns, bool peaks)
{
    for (; ns / width_ns(bins) >= BIN_COUNT; bins->doublings++) {
        for (size_t i = 0; i < BIN_COUNT; i++) {
            uint64_t a = i < BIN_COUNT / 2 ? bins->values[2 * i] : 0;
            uint64_t b = i < BIN_COUNT / 2 ? bins->values[2 * i + 1] : 0;
            bins->values[i] = peaks ? MAX(a, b) : a + b;
        }
        bins->used = (bins->used + 1) / 2;
    }
    unsigned index = (unsigned)(ns / width_ns(bins));
    bins->used = MAX(bins->used, index + 1);
    return &bins->values[index];
}

void bins_count(Bins *bins, uint64_t ns)
{
    ++*bin_at(bins, ns, false);
}

void bins_peak(Bins *bins, uint64_t ns, uint64_t value)
{
    uint64_t *bin = bin_at(bins, ns, true);
    *bin = MAX(*bin, value);
}

void bins_json(const Bins *bins, const char *key, GString *json)
{
    if (bins->used == 0) {
        json_literal(json, key, "null");
        return;
    }
    json_open(json, key, '{');
    json_number(json, "width", width_ns(bins));
    json_open(json, "values", '[');
    for (unsigned i = 0; i < bins->used; i++)
        json_number(json, NULL, bins->values[i]);
    json_close(json, ']');
    json_close(json, '}');
}
