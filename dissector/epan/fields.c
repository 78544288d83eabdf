#include "dissector/epan/fields.h"

G_STATIC_ASSERT(sizeof(FwName) == sizeof(value_string));
G_STATIC_ASSERT(offsetof(FwName, name) == offsetof(value_string, strptr));

struct Bits {
    int subtree;
    size_t count;
    int *ids;
};

void subtree_register(int *id)
{
    *id = -1;
    proto_register_subtree_array(&id, 1);
}

/* Names such as "dB" and "max_rec" keep their spelling. */
static const char *capitalised(const char *label)
{
    char *copy = wmem_strdup(wmem_epan_scope(), label);
    if (!g_ascii_isupper(label[1]) && !strchr(label, '_'))
        copy[0] = g_ascii_toupper(label[0]);
    return copy;
}

static hf_register_info describe_field(int *id, const char *prefix, const FwField *field)
{
    const char *filter = wmem_strdup_printf(wmem_epan_scope(), "%s.%s", prefix, field->key);
    const char *label = capitalised(field->label);
    if (field->type == FW_FIELD_FLAG)
        return (hf_register_info)FLAG_FIELD(*id, filter, label, field->mask);
    return (hf_register_info)FIELD(*id, filter, label, field->type == FW_FIELD_SIGNED ? FT_INT32 : FT_UINT32,
                                   field->type == FW_FIELD_HEX ? BASE_HEX : BASE_DEC, field->names,
                                   field->mask == UINT32_MAX ? 0 : field->mask);
}

const Bits *bits_register(int protocol, const char *prefix, const FwField *fields)
{
    Bits *bits = wmem_new0(wmem_epan_scope(), Bits);
    while (fields[bits->count].key)
        bits->count++;
    bits->ids = wmem_alloc0_array(wmem_epan_scope(), int, bits->count);
    hf_register_info *table = wmem_alloc_array(wmem_epan_scope(), hf_register_info, bits->count);
    for (size_t i = 0; i < bits->count; i++)
        table[i] = describe_field(&bits->ids[i], prefix, &fields[i]);
    proto_register_field_array(protocol, table, (int)bits->count);
    subtree_register(&bits->subtree);
    return bits;
}

void bits_add(const Bits *bits, proto_item *parent, tvbuff_t *tvb, int at)
{
    proto_tree *tree = proto_item_add_subtree(parent, bits->subtree);
    for (size_t i = 0; i < bits->count; i++)
        proto_tree_add_item(tree, bits->ids[i], tvb, at, 4, ENC_BIG_ENDIAN);
}

proto_item *generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}
