/* The lines of a FireBug log that have no stamp and are no row of a dump. */
#pragma once

#include <stdint.h>

typedef enum {
    COMMENT_FOREIGN, /* not FireBug's, as far as we know */
    COMMENT_PLAIN,
    COMMENT_NOT_SHOWN,    /* the number counts packets */
    COMMENT_SKIPPED,      /* likewise */
    COMMENT_LOST,         /* the closing status admits to lost packets */
    COMMENT_IDLE,         /* the number is seconds */
    COMMENT_BREAK,        /* FireBug was not listening, or somebody cut lines out */
    COMMENT_LENGTH_ERROR, /* the number is the packet's bytes */
    COMMENT_RCODE,
    COMMENT_STRANGE_RCODE, /* the response failed, and we cannot tell how */
    COMMENT_EXPLANATION,   /* of our own `dump`; the rest is what follows its number */
} CommentKind;

typedef struct {
    CommentKind kind;
    uint32_t number;
    const char *rest;
} Comment;

Comment comment_read(const char *text);
