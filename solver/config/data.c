/* `data`: which files to read. They are opened later, and only if a run needs them. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "config/reader.h"
#include "config/source.h"

enum { MOST_DATA = 64, MOST_SELECTIONS = 32 };

static bool read_path(reader *r, setting *item, const char **path)
{
    if (!*item->text)
        return setting_fail(item, r->error, "the file name is empty");
    if (strstr(item->text, "://"))
        return setting_fail(item, r->error, "this must be a local file, not a URL");
    /* A path on the command line is the shell's if that file exists, and else the config's. */
    const char *beside = item->at.file;
    if (!beside && access(item->text, F_OK) != 0)
        beside = r->root->at.file;
    *path = source_beside(r->pool, beside, item->text, true);
    if (!*path)
        return setting_fail(item, r->error, "cannot resolve the path: %s", strerror(errno));
    return setting_set_string(r->pool, item, *path) || fault_no_memory(r->error);
}

static bool read_selection(reader *r, const setting *group, experiment_data *data)
{
    const size_t count = setting_count(group);
    if (count > MOST_SELECTIONS)
        return setting_fail(group, r->error, "at most %d dimensions can be selected",
                            MOST_SELECTIONS);
    experiment_selection *select = arena_array(r->pool, count, sizeof *select);
    if (!select)
        return fault_no_memory(r->error);
    data->select = select;
    data->select_count = count;
    for (const setting *item = group ? group->first : NULL; item; item = item->next, select++) {
        select->dimension = item->name;
        if (!read_whole(r, item, 0, INT32_MAX, &select->index))
            return false;
    }
    return true;
}

static bool read_source(reader *r, const setting *group, experiment_data *data)
{
    setting *file = setting_member(group, "file");
    const setting *variable = setting_member(group, "variable"),
                  *fill = setting_member(group, "fill");
    if (!file || !variable)
        return setting_fail(group, r->error, "the key '%s' is required, but missing",
                            file ? "variable" : "file");
    *data = (experiment_data){.name = group->name,
                              .variable = variable->text,
                              .has_fill = fill,
                              .where = reader_where(r, group)};
    if (!data->where)
        return fault_no_memory(r->error);
    return read_path(r, file, &data->file) && read_number(r, fill, ANY_NUMBER, &data->fill) &&
           read_selection(r, setting_member(group, "select"), data);
}

bool read_data(reader *r)
{
    const setting *group = setting_member(r->root, "data");
    experiment *setup = r->setup;
    if (setting_count(group) > MOST_DATA)
        return setting_fail(group, r->error, "there may be at most %d data sets", MOST_DATA);
    setup->data = arena_array(r->pool, setting_count(group), sizeof *setup->data);
    if (!setup->data)
        return fault_no_memory(r->error);
    for (const setting *item = group ? group->first : NULL; item; item = item->next)
        if (!read_source(r, item, &setup->data[setup->data_count++]))
            return false;
    return true;
}
