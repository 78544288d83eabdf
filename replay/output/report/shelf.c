#include "replay/output/report/shelf.h"

#include <string.h>

enum { FIRST_ROWS_SHARE = 3, SEPARATOR_SIZE = 2 };

struct Shelf {
    GPtrArray *rows;
    GString *row;
    size_t bytes, max_bytes;
    guint first_rows; /* those that always stay */
    uint64_t offered, stride;
};

Shelf *shelf_new(size_t max_bytes)
{
    Shelf *shelf = g_new(Shelf, 1);
    *shelf = (Shelf){.rows = g_ptr_array_new_with_free_func(g_free),
                     .row = g_string_new(NULL),
                     .max_bytes = max_bytes,
                     .stride = 1};
    return shelf;
}

void shelf_free(Shelf *shelf)
{
    g_ptr_array_unref(shelf->rows);
    g_string_free(shelf->row, true);
    g_free(shelf);
}

GString *shelf_offer(Shelf *shelf)
{
    if ((shelf->offered++ - shelf->first_rows) % shelf->stride != 0)
        return NULL;
    return g_string_assign(shelf->row, "[");
}

static void halve(Shelf *shelf)
{
    guint kept = shelf->first_rows;
    for (guint i = kept; i < shelf->rows->len; i++) {
        char *row = g_steal_pointer(&shelf->rows->pdata[i]);
        if ((i - shelf->first_rows) % 2 == 0) {
            shelf->rows->pdata[kept++] = row;
        } else {
            shelf->bytes -= strlen(row) + SEPARATOR_SIZE;
            g_free(row);
        }
    }
    g_ptr_array_set_size(shelf->rows, (gint)kept);
    shelf->stride *= 2;
}

void shelf_put(Shelf *shelf)
{
    json_close(shelf->row, ']');
    escape_for_script(shelf->row);
    g_ptr_array_add(shelf->rows, g_strdup(shelf->row->str));
    shelf->bytes += shelf->row->len + SEPARATOR_SIZE;
    if (shelf->stride == 1 && shelf->bytes <= shelf->max_bytes / FIRST_ROWS_SHARE)
        shelf->first_rows = shelf->rows->len;
    while (shelf->bytes > shelf->max_bytes && shelf->rows->len > shelf->first_rows + 1)
        halve(shelf);
}

void shelf_json(const Shelf *shelf, const char *key, GString *json)
{
    json_open(json, key, '{');
    json_number(json, "offered", shelf->offered);
    json_open(json, "rows", '[');
    for (guint i = 0; i < shelf->rows->len; i++)
        json_literal(json, NULL, shelf->rows->pdata[i]);
    json_close(json, ']');
    json_close(json, '}');
}

void escape_for_script(GString *json)
{
    if (!strchr(json->str, '<'))
        return;
    g_auto(GStrv) parts = g_strsplit(json->str, "<", -1);
    g_autofree char *escaped = g_strjoinv("\\u003c", parts);
    g_string_assign(json, escaped);
}
