/* The nodes of the bus: who has which ID, followed through resets, and what their ROMs say they are. */
#pragma once

#include "replay/analysis/analysis.h"
#include "replay/analysis/camera.h"
#include "replay/analysis/iris.h"
#include "replay/analysis/resources.h"

enum { NODE_COUNT = 64 };

struct Node {
    uint32_t identity;
    uint8_t phy;
    bool met;            /* in a packet or a self-ID */
    uint32_t self_id;    /* its first, at the last reset; 0 if not seen */
    uint64_t sure_since; /* before this record, it may have been mixed up with another node */
    bool is_host;        /* it has sent what a camera never sends */
    bool is_camera;      /* an iSight, by its ROM or by the registers that it answers for */
    FwRom rom;
    bool rom_fresh[FW_ROM_QUADLETS]; /* read since `rom_since`, with no reset or gap between */
    Moment rom_since;
    FwRomContents contents;
    Camera camera;
    Iris iris;
    bool has_claimed; /* of a host: an iris register */
    Account account;
};

typedef struct {
    Node pool[NODE_COUNT];
    Node *at[NODE_COUNT];
    uint32_t last_identity;
    FwUnitBases isight_bases;
    Moment reset;    /* the last one */
    bool numbering;  /* its self-IDs are still coming */
    Moment numbered; /* when all of them had come; nowhere if they did not */
    uint32_t self_ids[NODE_COUNT];
    unsigned self_id_count;
    bool self_ids_broken;
    bool had_camera[NODE_COUNT]; /* the IDs that cameras have left */
} Nodes;

void nodes_init(Nodes *nodes);
Node *node_at(Analysis *analysis, uint16_t node_id);
/* NULL if it has left the bus. */
Node *node_by_identity(Analysis *analysis, uint32_t identity);
Peer node_peer(const Node *node, uint16_t node_id);
/* Whom a finding against the node blames; `usual` if it is not known what the node is. */
Party node_party(const Node *node, Party usual);

void nodes_reset(Analysis *analysis);
void nodes_self_id(Analysis *analysis, uint32_t quadlet);
/* The self-IDs are over: moves each node to its new ID. */
void nodes_renumber(Analysis *analysis);
/* Whether the self-IDs prove that no iSight has this node's ID. */
bool node_cannot_be_camera(const Analysis *analysis, const Node *node);
/* Another device has taken the node's place. */
void node_replace(Analysis *analysis, Node *node);
void nodes_swap(Nodes *nodes, Node *one, Node *other);
