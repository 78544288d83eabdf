/* Names for nodes and channels in the order of their first mention, so that their numbers do not matter. */
#pragma once

#include "replay/analysis/events.h"

typedef struct Names Names;

Names *names_new(void);
void names_free(Names *names);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Names, names_free)

typedef enum { NODE_OTHER, NODE_HOST, NODE_CAMERA } NodeKind;

/* Before any naming, since a node may show only later what it is. The highest kind noted holds. */
void names_note(Names *names, uint32_t identity, NodeKind kind);
/* Appends "camera1", "host2". */
void names_append_node(Names *names, uint32_t identity, GString *text);

/* Appends "channel-a", "channel-b". */
void names_append_channel(Names *names, unsigned channel, GString *text);
/* A channel that was released and is allocated again gets a new name: any other might have been taken. */
void names_channel_allocated(Names *names, unsigned channel);
void names_channel_released(Names *names, unsigned channel);
