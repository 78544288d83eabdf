#include "replay/output/diff/compare.h"

#include "protocol/text.h"

enum { CONTEXT_LINES = 3, UNPAIRED = -1 };
#define NO_TIME INT64_MIN

typedef struct {
    const Story *story;
    int count;
    int *ids;          /* the same number for the same text */
    int64_t *waits_us; /* since the timed line before */
} Side;

typedef struct {
    char sign;          /* ' ', '-' or '+' */
    int golden, actual; /* the lines of each side that come before this one */
} Row;

static Side side_make(const Story *story, GHashTable *ids)
{
    guint count = story->lines->len;
    Side side = {story, (int)count, g_new0(int, count + 1), g_new0(int64_t, count + 1)};
    int64_t before = NO_TIME;
    for (guint i = 0; i < count; i++) {
        const StoryLine *line = story_line(story, i);
        if (!g_hash_table_contains(ids, line->text))
            g_hash_table_insert(ids, (char *)line->text, GUINT_TO_POINTER(g_hash_table_size(ids)));
        side.ids[i] = GPOINTER_TO_INT(g_hash_table_lookup(ids, line->text));
        side.waits_us[i] = NO_TIME;
        if (line->details[DETAIL_TIMING]) {
            int64_t now = g_ascii_strtoll(line->details[DETAIL_TIMING], NULL, 10);
            side.waits_us[i] = before == NO_TIME ? 0 : now - before;
            before = now;
        }
    }
    return side;
}

static void side_clear(Side *side)
{
    g_free(side->ids);
    g_free(side->waits_us);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Side, side_clear)

/* In Myers' algorithm, how far in the golden a path of `edits` gets on a diagonal. */
static int *reach(int *table, int edits, int diagonal)
{
    return &table[edits * (edits + 1) / 2 + (diagonal + edits) / 2];
}

static bool comes_by_addition(int *table, int edits, int diagonal)
{
    return diagonal == -edits || (diagonal != edits && *reach(table, edits - 1, diagonal - 1) <
                                                           *reach(table, edits - 1, diagonal + 1));
}

/* Where the path is after its last edit, before the lines that then match. */
static int after_edit(int *table, int edits, int diagonal)
{
    if (edits == 0)
        return 0;
    return comes_by_addition(table, edits, diagonal) ? *reach(table, edits - 1, diagonal + 1)
                                                     : *reach(table, edits - 1, diagonal - 1) + 1;
}

/* For each line of the golden, the actual line with the same text that it stands for. When the edits run out,
 * the path that got furthest is taken, and what follows it stays unpaired. */
static int *pair_up(const Side *golden, const Side *actual)
{
    g_autofree int *table = g_new(int, (COMPARE_MAX_EDITS + 1) * (COMPARE_MAX_EDITS + 2) / 2);
    int best = -1;
    int best_edits = 0;
    int best_diagonal = 0;
    for (int edits = 0; edits <= COMPARE_MAX_EDITS && best < golden->count + actual->count; edits++) {
        for (int diagonal = -edits; diagonal <= edits; diagonal += 2) {
            int x = after_edit(table, edits, diagonal);
            int y = x - diagonal;
            for (; x < golden->count && y < actual->count && golden->ids[x] == actual->ids[y]; y++)
                x++;
            *reach(table, edits, diagonal) = x;
            if (x <= golden->count && y <= actual->count && x + y > best) {
                best = x + y;
                best_edits = edits;
                best_diagonal = diagonal;
            }
        }
    }
    int *partners = g_new0(int, (size_t)golden->count + 1);
    for (int x = 0; x < golden->count; x++)
        partners[x] = UNPAIRED;
    for (int edits = best_edits, diagonal = best_diagonal; edits >= 0; edits--) {
        for (int x = after_edit(table, edits, diagonal); x < *reach(table, edits, diagonal); x++)
            partners[x] = x - diagonal;
        if (edits > 0)
            diagonal += comes_by_addition(table, edits, diagonal) ? 1 : -1;
    }
    return partners;
}

static bool details_agree(const Side *golden, int x, const Side *actual, int y, int64_t tolerance_us)
{
    for (int i = 0; i < DETAIL_COUNT; i++)
        if (i != DETAIL_TIMING && g_strcmp0(story_line(golden->story, (size_t)x)->details[i],
                                            story_line(actual->story, (size_t)y)->details[i]) != 0)
            return false;
    int64_t expected = golden->waits_us[x];
    int64_t found = actual->waits_us[y];
    return expected == NO_TIME || found == NO_TIME ? expected == found
                                                   : ABS(expected - found) <= tolerance_us;
}

static GArray *make_rows(const Side *golden, const Side *actual, int64_t tolerance_us)
{
    g_autofree int *partners = pair_up(golden, actual);
    GArray *rows = g_array_new(false, false, sizeof(Row));
    int y = 0;
    for (int x = 0; x <= golden->count; x++) {
        bool end = x == golden->count;
        bool same =
            !end && partners[x] != UNPAIRED && details_agree(golden, x, actual, partners[x], tolerance_us);
        for (int until = end ? actual->count : same ? partners[x] : y; y < until; y++)
            g_array_append_vals(rows, &(Row){'+', x, y}, 1);
        if (!end)
            g_array_append_vals(rows, &(Row){same ? ' ' : '-', x, y}, 1);
        y += same;
    }
    return rows;
}

static void print_name(const char *prefix, const Story *story, FILE *out)
{
    g_autoptr(GString) name = g_string_new(NULL);
    fw_text_append_printable(name, story->name, strlen(story->name));
    fprintf(out, "%s %s\n", prefix, name->str);
}

static void print_place(const char *label, const Side *side, int index, FILE *out)
{
    if (index < side->count && story_line(side->story, (size_t)index)->place)
        fprintf(out, " %s %s %" G_GUINT64_FORMAT, label, side->story->is_text ? "line" : "record",
                story_line(side->story, (size_t)index)->place);
}

static void print_row(const Side *side, int index, char sign, FILE *out)
{
    StoryLine line = *story_line(side->story, (size_t)index);
    /* What is compared is the wait, so that is shown, with its sign. */
    char wait[24];
    if (side->waits_us[index] != NO_TIME) {
        g_snprintf(wait, sizeof wait, "%+" G_GINT64_FORMAT, side->waits_us[index]);
        line.details[DETAIL_TIMING] = wait;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    story_line_format(&line, text);
    fprintf(out, "%c%s\n", sign, text->str);
}

static void print_hunk(const Side *golden, const Side *actual, const Row *rows, size_t count, FILE *out)
{
    int golden_lines = 0;
    int actual_lines = 0;
    const Row *first = NULL;
    for (const Row *row = rows; row < rows + count; row++) {
        golden_lines += row->sign != '+';
        actual_lines += row->sign != '-';
        if (!first && row->sign != ' ')
            first = row;
    }
    fprintf(out, "@@ -%d,%d +%d,%d @@", rows->golden + (golden_lines > 0), golden_lines,
            rows->actual + (actual_lines > 0), actual_lines);
    if (first) {
        print_place("golden", golden, first->golden, out);
        print_place("actual", actual, first->actual, out);
    }
    fputc('\n', out);
    for (const Row *row = rows; row < rows + count; row++)
        print_row(row->sign == '-' ? golden : actual, row->sign == '-' ? row->golden : row->actual, row->sign,
                  out);
}

static void print_rows(const Side *golden, const Side *actual, const Row *rows, size_t count, FILE *out)
{
    print_name("---", golden->story, out);
    print_name("+++", actual->story, out);
    for (size_t i = 0; i < count; i++) {
        if (rows[i].sign == ' ')
            continue;
        size_t start = i - MIN(i, CONTEXT_LINES);
        for (size_t next = i + 1; next < count && next - i <= 2 * CONTEXT_LINES + 1; next++)
            if (rows[next].sign != ' ')
                i = next;
        print_hunk(golden, actual, rows + start, MIN(i + 1 + CONTEXT_LINES, count) - start, out);
    }
}

size_t stories_compare(const Story *golden, const Story *actual, int64_t tolerance_us, FILE *out)
{
    g_autoptr(GHashTable) ids = g_hash_table_new(g_str_hash, g_str_equal);
    g_auto(Side) left = side_make(golden, ids);
    g_auto(Side) right = side_make(actual, ids);
    g_autoptr(GArray) rows = make_rows(&left, &right, tolerance_us);
    size_t differing = 0;
    for (guint i = 0; i < rows->len; i++)
        differing += g_array_index(rows, Row, i).sign != ' ';
    if (differing && out)
        print_rows(&left, &right, &g_array_index(rows, Row, 0), rows->len, out);
    return differing;
}
