/* Declaring Wireshark fields, one by one or from the protocol's tables of bits. */
#pragma once

#include "dissector/compat.h"
#include "protocol/registers.h"

/* Rows of an hf_register_info table. `names` is a list of FwName, which has the shape of a value_string. */
/* clang-format off */
#define FIELD(id, filter, label, type, display, names, mask) \
    {&(id), {label, filter, type, display, names, mask, NULL, HFILL}}
/* clang-format on */
#define PLAIN_FIELD(id, filter, label, type) FIELD(id, filter, label, type, BASE_NONE, NULL, 0)
#define DECIMAL_FIELD(id, filter, label, type) FIELD(id, filter, label, type, BASE_DEC, NULL, 0)
#define HEX_FIELD(id, filter, label, type) FIELD(id, filter, label, type, BASE_HEX, NULL, 0)
#define NAMED_FIELD(id, filter, label, type, names) FIELD(id, filter, label, type, BASE_DEC, names, 0)
/* Part of a quadlet. `names` may be NULL. */
#define MASKED_FIELD(id, filter, label, mask, names) \
    FIELD(id, filter, label, FT_UINT32, BASE_DEC, names, mask)
#define FLAG_FIELD(id, filter, label, mask) FIELD(id, filter, label, FT_BOOLEAN, 32, NULL, mask)

#define REGISTER_FIELDS(protocol, table) proto_register_field_array(protocol, table, G_N_ELEMENTS(table))

/* A new kind of subtree: Wireshark remembers for each kind whether the user opened it. */
void subtree_register(int *id);

/* The registered fields of one shape of quadlet. They last as long as Wireshark runs. */
typedef struct Bits Bits;

/* Each field's filter name is `prefix`, a dot and its key. */
const Bits *bits_register(int protocol, const char *prefix, const FwField *fields);
/* Shows the quadlet at `at` under `parent`. */
void bits_add(const Bits *bits, proto_item *parent, tvbuff_t *tvb, int at);

/* Marks an item as worked out, not read from its packet, and returns it. */
proto_item *generated(proto_item *item);
