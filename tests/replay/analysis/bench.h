/* A trace written by hand, packet by packet, and what the analysis makes of it. It owes nothing to the model.
 *
 * Records are encoded anew for each verdict, so a test can check a good trace, spoil one item, and check
 * again. */
#pragma once

#include "protocol/clock.h"
#include "replay/analysis/analysis.h"
#include "tests/support/test.h"

#define CSR UINT64_C(0xfffff0000000)
#define VIDEO UINT64_C(0xfffff0010000)
#define AUDIO UINT64_C(0xfffff0020000)
#define IRIS UINT64_C(0xfffff0200000)
#define MAILBOX UINT64_C(0x000300000000)
#define ON 0x80000000U
/* Waits are in cycles. */
enum { MS = 8, SECOND = 8000 };
/* The bandwidth of a 1,916-byte chunk at S400. */
enum { UNITS = 1928 };

typedef struct Item Item;
struct Item {
    FwRecord record;
    FwPacket packet;
    uint32_t words[4]; /* the first quadlets of the data; `fill` is the rest */
    uint32_t word_count;
    uint8_t fill;
    Item *response;

    /* Ways to spoil it. */
    bool omitted;
    bool after_gap;   /* a gap record goes before it */
    uint32_t snap;    /* if not 0, the bytes captured */
    uint32_t flip_at; /* if not 0, a byte that changes after the CRCs are made */
    int extra_bytes;  /* more or fewer than the header says */

    uint64_t number; /* in the last verdict */
};

typedef struct {
    bool on;
    uint8_t channel, speed, sender;
    int64_t start_cycle, sent; /* video counts packets, audio samples */
    GPtrArray *items;          /* every packet, in order */
} Talker;

typedef struct {
    /* Who acts and how; a test may change these between steps. */
    uint16_t camera, host, irm;
    uint8_t speed, tlabel;
    uint8_t rcode; /* of the next response only */
    uint32_t channels_free, units_free;

    Talker video, audio;
    uint32_t payload, frame_packets, packets_per_second;
    bool bursts;            /* a frame's packets go back to back, instead of evenly */
    uint32_t chunk_samples; /* a chunk goes in the first free cycle once this many wait */
    uint8_t loudness;       /* every byte of the samples */

    /* How the trace is captured. */
    const char *source;
    uint16_t flags_set, flags_cleared;
    bool no_cycle_starts;
    const Item *first; /* if not NULL, the capture starts here */
    AnalysisOptions options;

    /* What the last verdict delivered. */
    Analysis *analysis;
    GArray *transactions, *frames, *streams;
    GByteArray *pictures, *sound; /* all frames if pictures are kept; all samples, lost ones as zeros */

    GPtrArray *items;
    int64_t cycle;
    FwTicks offset_ticks;
} Bench;

/* An empty trace. The camera is node 0, its host node 1, and the resource manager node 2. */
Bench *bench_new(void);
/* Goes on from there: a reset with these nodes, the camera's ROM, and the guide's wait of 2 s. */
Bench *bench_probed(const char *nodes);
/* Goes on from "chh": the host claims the camera, whose iris is open. */
Bench *bench_claimed(void);
/* Goes on from there: one allocation, mode 1 at 30 fps on channel 0, sound on channel 1, and 200 ms. */
Bench *bench_streaming(void);
void bench_free(Bench *bench);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Bench, bench_free)

/* Lets cycles pass, with a cycle start and the streams' packets in each while a stream is on. */
void pass(Bench *bench, int64_t cycles);
/* Lets cycles pass, and then shows by a read of the camera that the trace lasted so long. */
Item *linger(Bench *bench, int64_t cycles);
/* A letter a node: c a camera, h a host, d another device. The first camera and host act from then on, and
 * the last host is root and resource manager. The streams lose two cycles. */
Item *reset_bus(Bench *bench, const char *nodes);

Item *put_packet(Bench *bench, FwPacket packet, uint8_t ack);
/* A request from the host, with the next label, acknowledged as pending. */
Item *put_request(Bench *bench, uint8_t tcode, uint16_t node, uint64_t offset);
Item *put_response(Bench *bench, Item *request, uint32_t value);

/* Whole transactions. Each returns its request. */
Item *camera_read(Bench *bench, uint64_t offset, uint32_t value);
Item *camera_write(Bench *bench, uint64_t offset, uint32_t value);
Item *irm_swap(Bench *bench, uint32_t csr_offset, uint32_t argument, uint32_t value, uint32_t old);
Item *write_iris_address(Bench *bench, uint16_t node);
Item *report_iris(Bench *bench, bool open);

void read_rom(Bench *bench, const uint32_t *quadlets, size_t count);
/* The host's address, and the report that the iris is open. */
Item *claim_camera(Bench *bench);
/* These two turn a channel's bit over, and take bandwidth or, with negative units, give it back. */
Item *toggle_channel(Bench *bench, unsigned channel);
Item *take_units(Bench *bench, int units);
/* Channels 0 and 1, and bandwidth. Returns the last lock. */
Item *toggle_resources(Bench *bench, int units);

/* The streams alone, with no transaction. */
void send_video(Bench *bench, const char *mode, unsigned rate, uint8_t channel);
void send_audio(Bench *bench, uint8_t channel);
/* The set-up and the stream. Each returns the write that enables it. */
Item *start_video(Bench *bench, const char *mode, unsigned rate, uint8_t channel);
Item *start_audio(Bench *bench, uint8_t channel);
void stop_streams(Bench *bench);
/* Both streams stop, and the camera says why. */
Item *close_iris(Bench *bench);

Item *sent_packet(const Bench *bench, unsigned frame, unsigned index);
Item *sent_chunk(const Bench *bench, unsigned index);
/* The byte that fills a video packet, counted from its stream's start. */
uint8_t video_fill(int64_t packet);

void bench_analyse(Bench *bench);
/* Analyses the trace. It must give one finding, "RULE PARTY", at a record from `first` to `last`; or none,
 * if `expected` is empty. Returns the finding's count. */
uint64_t bench_verdict(Bench *bench, const char *expected, const Item *first, const Item *last,
                       const char *file, unsigned line);
#define FINDS_BETWEEN(bench, expected, first, last) \
    bench_verdict(bench, expected, first, last, __FILE__, __LINE__)
#define FINDS(bench, expected, item) FINDS_BETWEEN(bench, expected, item, item)
#define FINDS_NOTHING(bench) FINDS(bench, "", NULL)
