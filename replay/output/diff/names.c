#include "replay/output/diff/names.h"

enum { LETTERS = 26 };

typedef struct {
    NodeKind kind;
    unsigned number; /* from 1; 0 until it is mentioned */
} NodeName;

struct Names {
    GHashTable *nodes; /* of NodeName, by identity */
    unsigned node_counts[NODE_CAMERA + 1], channel_count;
    unsigned channels[FW_CHANNELS]; /* as NodeName.number */
    bool released[FW_CHANNELS];
};

Names *names_new(void)
{
    Names *names = g_new0(Names, 1);
    names->nodes = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    return names;
}

void names_free(Names *names)
{
    if (!names)
        return;
    g_hash_table_unref(names->nodes);
    g_free(names);
}

static NodeName *find_node(Names *names, uint32_t identity)
{
    NodeName *node = g_hash_table_lookup(names->nodes, GUINT_TO_POINTER(identity));
    if (!node) {
        node = g_new0(NodeName, 1);
        g_hash_table_insert(names->nodes, GUINT_TO_POINTER(identity), node);
    }
    return node;
}

void names_note(Names *names, uint32_t identity, NodeKind kind)
{
    NodeName *node = find_node(names, identity);
    node->kind = MAX(node->kind, kind);
}

void names_append_node(Names *names, uint32_t identity, GString *text)
{
    static const char *const words[] = {
        [NODE_OTHER] = "node", [NODE_HOST] = "host", [NODE_CAMERA] = "camera"};
    NodeName *node = find_node(names, identity);
    if (!node->number)
        node->number = ++names->node_counts[node->kind];
    g_string_append_printf(text, "%s%u", words[node->kind], node->number);
}

void names_append_channel(Names *names, unsigned channel, GString *text)
{
    if (!names->channels[channel])
        names->channels[channel] = ++names->channel_count;
    g_string_append(text, "channel-");
    /* a to z, then aa. */
    gssize start = (gssize)text->len;
    for (unsigned number = names->channels[channel]; number > 0; number = (number - 1) / LETTERS)
        g_string_insert_c(text, start, (char)('a' + (number - 1) % LETTERS));
}

void names_channel_allocated(Names *names, unsigned channel)
{
    if (names->released[channel])
        names->channels[channel] = 0;
    names->released[channel] = false;
}

void names_channel_released(Names *names, unsigned channel)
{
    names->released[channel] = true;
}
