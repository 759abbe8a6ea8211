#include "plot/stream_file.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/suggest.h"
#include "io/files.h"
#include "io/folder.h"

enum { LONGEST_NAME = 64 };

/* With neither a slash nor a dot, it cannot leave the folder. */
static bool is_plain(const char *name)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
    return *name && !name[strspn(name, plain)] && strlen(name) <= LONGEST_NAME;
}

/* False if the file is known to be no stream. *opened says if it can be drawn. */
static bool try_stream(const char *folder, const char *name, plot_data *data, bool *opened,
                       fault *error)
{
    const short_text file = short_format("%s.nc", name);
    struct stat kind;
    if (strcmp(file.text, CHECKPOINT_FILE) == 0 || strcmp(file.text, DIAGNOSTICS_FILE) == 0 ||
        stat(path_join(folder, file.text).text, &kind) != 0 || !S_ISREG(kind.st_mode))
        return false;
    *opened = plot_data_open(folder, file.text, data, error);
    return !data->is_open || *data->stream || strcmp(file.text, FIELDS_FILE) == 0;
}

static bool refuse_unknown(const char *folder, const char *name, fault *error)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, NULL, alphasort);
    if (count < 0 && (errno == ENOENT || errno == ENOTDIR))
        return fault_set(error, FAULT_INPUT, "%s is not the folder of a run", folder);
    if (count < 0)
        return file_fault(error, "read", folder);

    suggestion search = {.word = name};
    text_buffer known = {0};
    for (int i = 0; i < count; i++) {
        char *stem = entries[i]->d_name;
        stem[strlen(plot_data_stem(stem, ".nc").text)] = '\0';
        plot_data data = {0};
        if (is_plain(stem) && try_stream(folder, stem, &data, &(bool){false}, error) &&
            data.is_open) {
            text_format(&known, "%s%s", known.length ? ", " : "", stem);
            suggestion_offer(&search, stem);
        }
        plot_data_close(&data);
    }
    fault_record(error, FAULT_INPUT, "%s has no stream '%s', %s%s%s", folder, name,
                 known.length ? "only " : "nor any other", text_string(&known),
                 suggestion_phrase(&search));
    text_release(&known);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    return false;
}

bool stream_file_open(const char *folder, const char *name, plot_data *data, fault *error)
{
    if (!is_plain(name))
        return fault_set(error, FAULT_INPUT,
                         "--stream needs a name of up to %d letters, digits, '_' and '-', with no "
                         "folder and no .nc, not '%s'",
                         LONGEST_NAME, name);
    bool opened = false;
    return try_stream(folder, name, data, &opened, error) ? opened
                                                          : refuse_unknown(folder, name, error);
}
