/* What nosy-dump prints. It lacks the quadlets of PHY packets and cuts payloads, so the log is asked for. */
#include "replay/import/linux/linux.h"

static bool recognise(const uint8_t *head, size_t size, G_GNUC_UNUSED bool whole)
{
    /* Today's wording, then that of release 0.3. */
    static const char pattern[] =
        "^[> \\t]*(\\d+ +(dest=0x[0-9a-f]{4}, tl=0x[0-9a-f]{2}, |self id: phy_id=)"
        "|[a-z_]+: dest=[0-9a-f]{4}, tl=[0-9a-f]{2}, |self id: phy_id=[0-9a-f]{2}, )";
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    return size > 0 && g_regex_match_full(regex, (const char *)head, (gssize)size, 0, 0, NULL, NULL);
}

static void *start(G_GNUC_UNUSED Import *import, FwInput *input)
{
    return g_strdup(fw_input_name(input));
}

static bool refuse(void *name, GError **error)
{
    return fw_fail(error,
                   "%s: this is nosy-dump's text, which leaves out parts of packets; "
                   "record with 'nosy-dump --output FILE' and give that file",
                   (const char *)name);
}

const BinaryImporter nosy_text_importer = {"nosy-text", recognise, start, refuse, g_free};
