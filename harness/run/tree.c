#include "harness/run/tree.h"

#include <fcntl.h>
#include <glib.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    pid_t process, thread;
} Task;

/* What one pass over the tasks saw. */
typedef struct {
    bool busy;
    guint alive;
    int64_t cpu_ns, turns;
} Pass;

struct Tree {
    GArray *tasks;
    Pass last; /* of the last time that it was idle */
};

/* In /proc/PID/stat, counted from the state. */
enum { PARENT_FIELD = 1, TEXT_SIZE = 4096 };

Tree *tree_new(void)
{
    Tree *tree = g_new0(Tree, 1);
    tree->tasks = g_array_new(false, false, sizeof(Task));
    return tree;
}

void tree_free(Tree *tree)
{
    g_array_unref(tree->tasks);
    g_free(tree);
}

static bool read_file(Task task, const char *name, char text[TEXT_SIZE])
{
    g_snprintf(text, TEXT_SIZE, "/proc/%d/task/%d/%s", task.process, task.thread, name);
    int fd = open(text, O_RDONLY | O_CLOEXEC);
    ssize_t size = fd < 0 ? -1 : read(fd, text, TEXT_SIZE - 1);
    text[MAX(size, 0)] = '\0';
    if (fd >= 0)
        close(fd);
    return size >= 0;
}

/* NULL if the task is gone. */
static const char *read_stat(Task task, char text[TEXT_SIZE])
{
    const char *name_end = read_file(task, "stat", text) ? strrchr(text, ')') : NULL;
    return name_end ? name_end + 2 : NULL;
}

static int64_t field(const char *text, int index)
{
    for (; text && index > 0; index--)
        text = strchr(text + 1, ' ');
    return text ? strtoll(text, NULL, 10) : 0;
}

static void add_threads(Tree *tree, pid_t process)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/task", process);
    g_autoptr(GDir) threads = g_dir_open(path, 0, NULL);
    for (const char *name; threads && (name = g_dir_read_name(threads));)
        g_array_append_vals(tree->tasks, &(Task){process, (pid_t)field(name, 0)}, 1);
}

static void add_children(Tree *tree, Task parent)
{
    char text[TEXT_SIZE];
    if (read_file(parent, "children", text)) {
        char *at = text;
        for (long child; (child = strtol(at, &at, 10)) > 0;)
            add_threads(tree, (pid_t)child);
        return;
    }
    /* A kernel may be built without that file. */
    g_autoptr(GDir) all = parent.thread == parent.process ? g_dir_open("/proc", 0, NULL) : NULL;
    for (const char *name; all && (name = g_dir_read_name(all));) {
        pid_t pid = (pid_t)field(name, 0);
        if (pid > 0 && field(read_stat((Task){pid, pid}, text), PARENT_FIELD) == parent.process)
            add_threads(tree, pid);
    }
}

static void list_tasks(Tree *tree)
{
    g_array_set_size(tree->tasks, 0);
    add_children(tree, (Task){getpid(), getpid()});
    for (guint i = 0; i < tree->tasks->len; i++)
        add_children(tree, g_array_index(tree->tasks, Task, i));
}

static Pass look(const Tree *tree, bool stop_at_busy)
{
    Pass pass = {0};
    char text[TEXT_SIZE];
    for (guint i = 0; i < tree->tasks->len && !(pass.busy && stop_at_busy); i++) {
        Task task = g_array_index(tree->tasks, Task, i);
        const char *stat = read_stat(task, text);
        /* A thread that a debugger holds is busy too, so the bus waits at a breakpoint. */
        pass.busy |= stat && strchr("RDt", *stat);
        pass.alive += stat != NULL;
        if (!(pass.busy && stop_at_busy) && read_file(task, "schedstat", text)) {
            pass.cpu_ns += field(text, 0);
            pass.turns += field(text, 2);
        }
    }
    return pass;
}

/* A pass is not atomic: a thread may wake one that has been looked at, and sleep before its own turn. If two
 * passes agree that nobody has run, all slept between them, and the list made there is whole. */
bool tree_is_idle(Tree *tree)
{
    guint known = tree->tasks->len;
    Pass first = look(tree, true);
    if (first.busy)
        return false;
    if (first.alive == known && first.cpu_ns > 0 && first.cpu_ns == tree->last.cpu_ns &&
        first.turns == tree->last.turns)
        return true;
    list_tasks(tree);
    Pass second = look(tree, true);
    if (second.busy || tree->tasks->len != known || first.alive != known || second.alive != known ||
        second.cpu_ns != first.cpu_ns || second.turns != first.turns)
        return false;
    tree->last = second;
    return true;
}

int64_t tree_cpu_ns(Tree *tree)
{
    list_tasks(tree);
    return look(tree, false).cpu_ns;
}
