#include "replay/import/firebug/commentary.h"

#include "replay/import/firebug/scan.h"

enum { MAX_RCODE = 15 };

static const char *const plain_starts[] = {
    "Bus Topology:",
    "[node",
    "|",
    "Isoch channel",
    "Packets:",
    "Smallest:",
    "'IRM':",
    "FCP",
    "Change",
    "Online",
    "-> Online",
    "*** Saving",
    "Replay of",
    "[Cannot replay",
    "Self-ID",
    "CycleTimer:",
    "tCode",
    "wrQuad",
    "wrBloc",
    "wrResp",
    "(3rsv)",
    "rdQuad",
    "rdBloc",
    "rdQRes",
    "rdBRes",
    "FireBug resuming",
    "FireBug resumed",
    "#",
    "//",
    NULL,
};

static const char *const break_starts[] = {
    "Apple FireBug", "FireBug suspended", "...", "[...]", "\xe2\x80\xa6", "[snip", "<snip", NULL,
};

static bool starts_with_any(const char *text, const char *const *starts)
{
    for (; *starts; starts++)
        if (scan_words(&text, *starts))
            return true;
    return false;
}

/* FireBug's decoders put their protocol first: "IRM:", "CMP:", "AVC/UNIT:". */
static bool names_a_protocol(const char *text)
{
    size_t length = strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/-");
    return g_ascii_isupper(*text) && length >= 3 && text[length] == ':';
}

static uint32_t read_seconds(const char *at)
{
    static const struct {
        const char *unit;
        uint64_t seconds;
    } units[] = {{"d", 86400}, {"h", 3600}, {"m", 60}, {"s", 1}};
    uint64_t seconds = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
        const char *next = at;
        uint32_t count;
        if (scan_decimal(&next, &count) && scan_words(&next, units[i].unit)) {
            seconds += count * units[i].seconds;
            at = next;
        }
    }
    return (uint32_t)MIN(seconds, UINT32_MAX);
}

/* Whether `text` has `before`, a number, and `after`. */
static bool has_number(const char *text, const char *before, const char *after, Comment *comment)
{
    comment->rest = text;
    return scan_words(&comment->rest, before) && scan_decimal(&comment->rest, &comment->number) &&
           (!after || scan_words(&comment->rest, after));
}

static CommentKind classify(const char *text, Comment *comment)
{
    if (has_number(text, "#", ":", comment))
        return COMMENT_EXPLANATION;
    if (has_number(text, "[", "packets not shown]", comment) ||
        has_number(text, "[", "packet not shown]", comment))
        return COMMENT_NOT_SHOWN;
    if (has_number(text, "** Skipped", NULL, comment))
        return COMMENT_SKIPPED;
    if (has_number(text, "LENGTH ERROR - Snooped", "bytes", comment))
        return COMMENT_LENGTH_ERROR;
    if (has_number(text, "Previous packet had rCode", NULL, comment) && comment->number <= MAX_RCODE)
        return COMMENT_RCODE;
    if (scan_words(&text, "Previous packet had"))
        return COMMENT_STRANGE_RCODE;
    if (scan_words(&text, "[no activity logged for")) {
        comment->number = read_seconds(text);
        return COMMENT_IDLE;
    }
    const char *lost = g_str_has_prefix(text, "CycleTimer:") ? strstr(text, "Lost:") : NULL;
    if (lost && has_number(lost, "Lost:", NULL, comment) && comment->number > 0)
        return COMMENT_LOST;
    if (starts_with_any(text, break_starts))
        return COMMENT_BREAK;
    return names_a_protocol(text) || starts_with_any(text, plain_starts) ? COMMENT_PLAIN : COMMENT_FOREIGN;
}

Comment comment_read(const char *text)
{
    Comment comment = {0};
    comment.kind = classify(text, &comment);
    return comment;
}
