/* The wiretap plugin's entry points: which files are ours, and how Wireshark's calls reach a Reader. */
#include "dissector/wiretap/reader.h"
#include "dissector/wiretap/wtap_layout.h"

#define DESCRIPTION "FireWire trace (FireBug, Linux)"

PLUGIN_IDENTITY(FILE_TYPE);

static int file_type;

static WtapBool read_next(wtap *file, wtap_rec *rec, Buffer *bytes, int *err, char **info, int64_t *place)
{
    return reader_next(file->priv, &(Delivery){rec, bytes, err, info}, place);
}

static WtapBool read_again(wtap *file, int64_t place, wtap_rec *rec, Buffer *bytes, int *err, char **info)
{
    return reader_again(file->priv, &(Delivery){rec, bytes, err, info}, place);
}

static void end_first_pass(wtap *file)
{
    reader_end_pass(file->priv);
}

static void close_file(wtap *file)
{
    reader_free(g_steal_pointer(&file->priv));
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is Wireshark's */
static wtap_open_return_val open_file(wtap *file, int *err G_GNUC_UNUSED, char **info G_GNUC_UNUSED)
{
    Reader *reader = reader_new(file->fh, file->pathname, file->ispipe, file->random_fh != NULL);
    if (!reader)
        return WTAP_OPEN_NOT_MINE;
    file->priv = reader;
    file->subtype_read = read_next;
    file->subtype_seek_read = read_again;
    file->subtype_sequential_close = end_first_pass;
    file->subtype_close = close_file;
    file->file_type_subtype = file_type;
    file->file_encap = WTAP_ENCAP_WIRESHARK_UPPER_PDU;
    file->file_tsprec = WTAP_TSPREC_NSEC;
    file->snapshot_length = 0;
    wtap_add_generated_idb(file);
    return WTAP_OPEN_MINE;
}

static void register_reader(void)
{
    static const struct supported_block_type blocks[] = {
        {WTAP_BLOCK_PACKET, MULTIPLE_BLOCKS_SUPPORTED, NO_OPTIONS_SUPPORTED},
    };
    static const struct file_type_subtype_info type = {.description = DESCRIPTION,
                                                       .name = "firewire-trace",
                                                       .num_supported_blocks = G_N_ELEMENTS(blocks),
                                                       .supported_blocks = blocks};
    file_type = wtap_register_file_type_subtype(&type);

    /* This is the place after the formats that have a magic number and before all that are guessed at. Among
     * the latter, the file name's extension would decide who is asked first. */
    static struct open_info opener = {
        .name = DESCRIPTION, .type = OPEN_INFO_MAGIC, .open_routine = open_file};
    if (file_type >= 0)
        wtap_register_open_info(&opener, false);
}

PLUGIN_EXPORT void plugin_register(void)
{
    static const wtap_plugin plugin = {.register_wtap_module = register_reader};
    wtap_register_plugin(&plugin);
}
