/* The analysis's findings, as fields and expert items. */
#include "dissector/epan/layers.h"

static struct {
    int finding, repeat, earlier, severity, party, message, remedy, first_in;
} hf;
static int subtree, finding_subtree;
static expert_field experts[RULE_COUNT];

/* One expert field a rule, so that Expert Information groups by rule and a user can change its severity. */
static void register_experts(int protocol)
{
    static const int levels[] = {
        [SEVERITY_ADVICE] = PI_NOTE, [SEVERITY_WARNING] = PI_WARN, [SEVERITY_ERROR] = PI_ERROR};
    static ei_register_info table[RULE_COUNT];
    for (size_t i = 0; i < RULE_COUNT; i++) {
        const char *filter = wmem_strdup_printf(wmem_epan_scope(), "isight.rule.%s", rules[i].id);
        int group = i == RULE_HEADER_CRC || i == RULE_DATA_CRC ? PI_CHECKSUM : PI_PROTOCOL;
        experts[i] = (expert_field)EI_INIT;
        table[i] =
            (ei_register_info){&experts[i], {filter, group, levels[rules[i].severity], rules[i].id, EXPFILL}};
    }
    expert_register_field_array(expert_register_protocol(protocol), table, RULE_COUNT);
}

void findings_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        PLAIN_FIELD(hf.finding, "isight.finding", "Finding", FT_STRING),
        PLAIN_FIELD(hf.repeat, "isight.finding_repeat", "Repeat of a finding", FT_STRING),
        PLAIN_FIELD(hf.earlier, "isight.finding_earlier", "Finding on an earlier packet", FT_STRING),
        PLAIN_FIELD(hf.severity, "isight.finding.severity", "Severity", FT_STRING),
        PLAIN_FIELD(hf.party, "isight.finding.party", "At fault", FT_STRING),
        PLAIN_FIELD(hf.message, "isight.finding.message", "Message", FT_STRING),
        PLAIN_FIELD(hf.remedy, "isight.finding.remedy", "Remedy", FT_STRING),
        PLAIN_FIELD(hf.first_in, "isight.finding.first_in", "First in", FT_FRAMENUM),
    };
    REGISTER_FIELDS(protocols->isight, fields);
    register_experts(protocols->isight);
    subtree_register(&subtree);
    subtree_register(&finding_subtree);
}

static proto_item *add_text(const Dissection *dissection, proto_tree *tree, int field, const char *text)
{
    return generated(proto_tree_add_string(tree, field, dissection->tvb, 0, 0, text));
}

static void add_first(const Dissection *dissection, proto_tree *parent, const Finding *finding)
{
    const Rule *rule = finding->rule;
    proto_item *item = add_text(dissection, parent, hf.finding, rule->id);
    expert_add_info_format(dissection->pinfo, item, &experts[rule - rules], "%s: %s", rule->id,
                           finding->message);
    proto_tree *tree = proto_item_add_subtree(item, finding_subtree);
    add_text(dissection, tree, hf.severity, severity_name(rule->severity));
    add_text(dissection, tree, hf.party, party_name(finding->party));
    add_text(dissection, tree, hf.message, finding->message);
    add_text(dissection, tree, hf.remedy, rule->remedy);
}

static void add_reference(const Dissection *dissection, proto_tree *parent, int field, const Finding *finding)
{
    proto_item *item = add_text(dissection, parent, field, finding->rule->id);
    uint32_t first = session_packet(dissection->session, finding->record);
    if (first)
        generated(proto_tree_add_uint(proto_item_add_subtree(item, finding_subtree), hf.first_in,
                                      dissection->tvb, 0, 0, first));
}

void findings_add(const Dissection *dissection)
{
    if (!dissection->facts->marks)
        return;
    /* Not layer_open(): a filter on Wireshark's own expert fields needs these items too. */
    proto_item *item = proto_tree_add_protocol_format(dissection->root, dissection->protocols->isight,
                                                      dissection->tvb, 0, 0, "iSight rule check");
    proto_tree *tree = proto_item_add_subtree(generated(item), subtree);
    for (const Mark *mark = dissection->facts->marks; mark; mark = mark->next) {
        if (mark->kind == MARK_FIRST)
            add_first(dissection, tree, mark->finding);
        else
            add_reference(dissection, tree, mark->kind == MARK_REPEAT ? hf.repeat : hf.earlier,
                          mark->finding);
    }
}
