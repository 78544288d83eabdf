/* Stands in for libFuzzer in the ordinary builds: runs a target on each file, and on seeded mutations of
 * them. fuzz_NAME MUTATIONS FILE... */
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>

static void mutate(GByteArray *bytes, GRand *random)
{
    static const uint8_t extremes[] = {0, 0x7f, 0x80, 0xff, '\n', '9', ' '};
    for (int edits = g_rand_int_range(random, 1, 6); edits > 0 && bytes->len > 1; edits--) {
        guint at = (guint)g_rand_int_range(random, 0, (gint32)bytes->len);
        guint run = (guint)g_rand_int_range(random, 1, 33);
        int kind = g_rand_int_range(random, 0, 8);
        if (kind == 0)
            g_byte_array_remove_range(bytes, at, MIN(run, bytes->len - at - (at == 0)));
        else if (kind < 4)
            bytes->data[at] = extremes[g_rand_int_range(random, 0, G_N_ELEMENTS(extremes))];
        else
            bytes->data[at] ^= (uint8_t)(1U << run % 8);
    }
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    long files = argc - 2;
    long runs = files + strtol(argv[1], NULL, 10);
    g_autoptr(GRand) random = g_rand_new_with_seed(1394);
    for (long run = 0; run < runs; run++) {
        char *contents;
        gsize size;
        if (!g_file_get_contents(argv[2 + run % files], &contents, &size, NULL))
            return 2;
        g_autoptr(GByteArray) bytes = g_byte_array_new_take((guint8 *)contents, size);
        if (run >= files)
            mutate(bytes, random);
        LLVMFuzzerTestOneInput(bytes->data, bytes->len);
    }
    printf("%ld inputs\n", runs);
    return 0;
}
