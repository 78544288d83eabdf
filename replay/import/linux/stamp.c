#include "replay/import/linux/stamp.h"

#include "protocol/clock.h"
#include "replay/import/linux/cursor.h"

#include <string.h>

enum { SECONDS_PER_DAY = 86400, EPOCH_YEAR = 1970, LEAP_YEAR = 1972, LAST_YEAR = 2100 };

static int64_t take_fraction(const char **at)
{
    int64_t ns = 0;
    for (int64_t unit = FW_NS_PER_SECOND / 10; g_ascii_isdigit(**at); unit /= 10)
        ns += unit * (*(*at)++ - '0');
    return ns;
}

/* "228.834175", but not the end of "0000:02:00.0" or a kernel's version. */
static bool read_seconds(const char *at, int64_t *ns)
{
    uint64_t seconds;
    if (!take_decimal(&at, 10, &seconds) || seconds > UINT32_MAX || !take(&at, "."))
        return false;
    const char *fraction = at;
    *ns = (int64_t)seconds * FW_NS_PER_SECOND + take_fraction(&at);
    return at - fraction >= 3 && strchr("]: \t", *at);
}

/* "12:11:38", with or without a fraction. */
static bool read_time_of_day(const char *at, int64_t *ns)
{
    int64_t seconds = 0;
    for (int part = 0; part < 3; part++) {
        uint64_t value;
        if ((part > 0 && !take(&at, ":")) || !take_digits(&at, 10, 2, 2, &value))
            return false;
        seconds = seconds * 60 + (int64_t)value;
    }
    *ns = seconds * FW_NS_PER_SECOND + (take(&at, ".") || take(&at, ",") ? take_fraction(&at) : 0);
    return true;
}

/* Days from the Unix epoch; 0 for a date that does not exist. */
static int64_t days_to(uint64_t year, uint64_t month, uint64_t day)
{
    if (year < EPOCH_YEAR || year > LAST_YEAR || month > G_DATE_DECEMBER ||
        !g_date_valid_dmy((GDateDay)day, (GDateMonth)month, (GDateYear)year))
        return 0;
    GDate epoch, date;
    g_date_clear(&epoch, 1);
    g_date_clear(&date, 1);
    g_date_set_dmy(&epoch, 1, G_DATE_JANUARY, EPOCH_YEAR);
    g_date_set_dmy(&date, (GDateDay)day, (GDateMonth)month, (GDateYear)year);
    return g_date_days_between(&epoch, &date);
}

/* "2024-01-21" or "Sep 18". The second has no year, so it gets one in which every date exists. */
static bool take_date(const char **cursor, int64_t *days)
{
    static const char *const months[] = {"Jan ", "Feb ", "Mar ", "Apr ", "May ", "Jun ",
                                         "Jul ", "Aug ", "Sep ", "Oct ", "Nov ", "Dec "};
    const char *at = *cursor;
    uint64_t year = LEAP_YEAR, month = 0, day;
    if (take_digits(&at, 10, 4, 4, &year)) {
        if (!take(&at, "-") || !take_decimal(&at, 2, &month) || !take(&at, "-"))
            return false;
    } else {
        for (size_t i = 0; i < G_N_ELEMENTS(months) && !month; i++)
            month = take(&at, months[i]) ? i + 1 : 0;
    }
    if (!month || !take_decimal(&at, 2, &day))
        return false;
    *days = days_to(year, month, day);
    *cursor = at + (*at == 'T');
    return true;
}

/* /dev/kmsg: "level,sequence,microseconds,flags;". */
static bool read_kmsg(const char *at, int64_t *ns)
{
    uint64_t value = 0;
    for (int part = 0; part < 3; part++)
        if (!take_decimal(&at, 15, &value) || !take(&at, ","))
            return false;
    *ns = (int64_t)value * 1000;
    return true;
}

Stamp stamp_find(const char *line, const char *message)
{
    Stamp stamp = {STAMP_NONE, 0};
    int64_t ns, days = 0;
    if (read_kmsg(line, &ns))
        return (Stamp){STAMP_SECONDS, ns};
    for (const char *at = line; at < message; at++) {
        if (at > line && !strchr(" \t[", at[-1]))
            continue;
        if (read_seconds(at, &ns))
            return (Stamp){STAMP_SECONDS, ns};
        if (stamp.kind != STAMP_NONE)
            continue;
        take_date(&at, &days);
        if (read_time_of_day(at, &ns))
            stamp = (Stamp){STAMP_CALENDAR, days * SECONDS_PER_DAY * FW_NS_PER_SECOND + ns};
    }
    return stamp;
}
