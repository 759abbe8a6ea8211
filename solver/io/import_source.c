/* Finding a variable among a file's groups, and those that may be its coordinates (CF 2.7). */
#include "io/import_source.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "base/text.h"

enum { LONGEST_LIST = 2000 };

import_text import_printable(const char *text)
{
    import_text found;
    (void)snprintf(found.text, sizeof found.text, "%s", text + strspn(text, " \t"));
    char *end = found.text;
    for (char *c = found.text; *c; c++)
        if ((unsigned char)*c <= ' ' || *c == '\x7f')
            *c = ' ';
        else
            end = c + 1;
    *end = '\0';
    return found;
}

import_text import_attribute(import_variable variable, const char *name)
{
    import_text found = {""};
    nc_type type = NC_NAT;
    size_t length = 0;
    char *whole = NULL;
    (void)nc_inq_att(variable.group, variable.id, name, &type, &length); /* no type if absent */
    if (type == NC_CHAR) {
        whole = calloc(length + 1, 1);
        if (whole && nc_get_att_text(variable.group, variable.id, name, whole) == NC_NOERR)
            found = import_printable(whole);
        free(whole);
    } else if (type == NC_STRING && length == 1 &&
               nc_get_att_string(variable.group, variable.id, name, &whole) == NC_NOERR && whole) {
        found = import_printable(whole);
        (void)nc_free_string(1, &whole);
    }
    return found;
}

/* ---- Paths ---- */

static bool ascend(int *group)
{
    int parent;
    if (nc_inq_grp_parent(*group, &parent) != NC_NOERR)
        return false;
    *group = parent;
    return true;
}

bool import_locate(int group, const char *path, import_variable *out)
{
    const bool bare = !strchr(path, '/');
    while (*path == '/' && ascend(&group))
        continue;
    for (const char *slash; (slash = strchr(path, '/')); path = slash + 1) {
        import_text name;
        (void)snprintf(name.text, sizeof name.text, "%.*s", (int)(slash - path), path);
        if (!name.text[0] || strcmp(name.text, ".") == 0)
            continue;
        if (strcmp(name.text, "..") == 0 ? !ascend(&group)
                                         : nc_inq_grp_ncid(group, name.text, &group) != NC_NOERR)
            return false;
    }
    while (nc_inq_varid(group, path, &out->id) != NC_NOERR)
        if (!bare || !ascend(&group))
            return false;
    out->group = group;
    return true;
}

/* ---- All variables ---- */

typedef struct {
    import_variable variable;
    import_text path;
} entry;

typedef struct {
    entry *entries; /* a group is listed too, with the id NC_GLOBAL and a slash after its path */
    size_t count;
} catalogue;

static int list_group(catalogue *all, size_t place)
{
    const entry parent = all->entries[place];
    const int group = parent.variable.group;
    int variables = 0, groups = 0;
    int status = nc_inq_nvars(group, &variables);
    if (status != NC_NOERR || (status = nc_inq_grps(group, &groups, NULL)) != NC_NOERR)
        return status;
    entry *grown =
        realloc(all->entries, (all->count + (size_t)variables + (size_t)groups) * sizeof *grown);
    if (!grown)
        return NC_ENOMEM;
    all->entries = grown;
    int *children = calloc((size_t)groups + 1, sizeof *children);
    status = children ? nc_inq_grps(group, NULL, children) : NC_ENOMEM;
    for (int k = 0; status == NC_NOERR && k < variables + groups; k++) {
        const bool leaf = k < variables;
        entry *item = &all->entries[all->count++];
        item->variable =
            (import_variable){leaf ? group : children[k - variables], leaf ? k : NC_GLOBAL};
        char name[IMPORT_TEXT_SIZE] = "", path[2 * IMPORT_TEXT_SIZE];
        status = leaf ? nc_inq_varname(group, k, name) : nc_inq_grpname(item->variable.group, name);
        (void)snprintf(path, sizeof path, "%s%s%s", parent.path.text, name, leaf ? "" : "/");
        item->path = import_printable(path);
    }
    free(children);
    return status;
}

static bool list_all(int root, catalogue *all, fault *error)
{
    *all = (catalogue){calloc(1, sizeof *all->entries), 1};
    if (!all->entries)
        return fault_no_memory(error);
    all->entries[0].variable = (import_variable){root, NC_GLOBAL};
    int status = NC_NOERR;
    for (size_t e = 0; status == NC_NOERR && e < all->count; e++)
        if (all->entries[e].variable.id == NC_GLOBAL)
            status = list_group(all, e);
    return import_netcdf_ok(status, error);
}

static const char *last_part(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool refuse_variable(const catalogue *all, const char *wanted, fault *error)
{
    suggestion search = {.word = wanted + (*wanted == '/')};
    const char *namesake = NULL; /* in another group */
    text_buffer list = {0};
    size_t unlisted = 0;
    for (size_t e = 0; e < all->count; e++) {
        const char *path = all->entries[e].path.text;
        if (all->entries[e].variable.id == NC_GLOBAL)
            continue;
        suggestion_offer(&search, path);
        if (!namesake && strcmp(last_part(path), last_part(wanted)) == 0)
            namesake = path;
        if (list.length < LONGEST_LIST)
            text_format(&list, "%s%s", list.length ? ", " : "", path);
        else
            unlisted++;
    }
    if (unlisted)
        text_format(&list, " and %zu more", unlisted);
    search.best = namesake ? namesake : search.best;
    fault_record(error, FAULT_INPUT, "there is no variable '%s'; the file has %s%s", wanted,
                 list.length ? text_string(&list) : "none", suggestion_phrase(&search));
    text_release(&list);
    return false;
}

/* ---- The variable ---- */

static bool describe(import_source *source, fault *error)
{
    const int group = source->variable.group, id = source->variable.id;
    nc_type type;
    if (!import_netcdf_ok(nc_inq_var(group, id, NULL, &type, &source->rank, NULL, NULL), error))
        return false;
    if (!import_is_number(type))
        return fault_set(error, FAULT_INPUT, "its values are not numbers");
    if (source->rank > IMPORT_MAX_RANK)
        return fault_set(error, FAULT_INPUT, "it has more than %d dimensions", IMPORT_MAX_RANK);
    int status = nc_inq_vardimid(group, id, source->dimensions);
    for (int d = 0; status == NC_NOERR && d < source->rank; d++)
        status =
            nc_inq_dim(group, source->dimensions[d], source->names[d].text, &source->lengths[d]);
    return import_netcdf_ok(status, error);
}

static int position_of(const import_source *source, int dimension)
{
    for (int position = 0; position < source->rank; position++)
        if (source->dimensions[position] == dimension)
            return position;
    return -1;
}

static bool same(import_variable a, import_variable b)
{
    return a.group == b.group && a.id == b.id;
}

static bool is_listed(const import_source *source, import_variable variable)
{
    import_text list = import_attribute(source->variable, "coordinates");
    char *rest = NULL;
    import_variable named;
    for (char *name = strtok_r(list.text, " ,", &rest); name; name = strtok_r(NULL, " ,", &rest))
        if (import_locate(source->variable.group, name, &named) && same(named, variable))
            return true;
    return false;
}

/* A variable of a group to the side counts only as a dimension's own, or if it is listed. */
static void consider(import_source *source, import_variable variable, bool to_the_side)
{
    import_neighbour found = {.variable = variable};
    int rank, dimensions[2];
    if (variable.id == NC_GLOBAL || same(variable, source->variable) ||
        nc_inq_varndims(variable.group, variable.id, &rank) != NC_NOERR || rank < 1 || rank > 2 ||
        nc_inq_var(variable.group, variable.id, found.name.text, &found.type, NULL, dimensions,
                   NULL) != NC_NOERR)
        return;
    found.position = position_of(source, dimensions[0]);
    found.two_dimensional = rank == 2 && found.type != NC_CHAR; /* else a list of words */
    if (found.position < 0 || (found.two_dimensional && position_of(source, dimensions[1]) < 0))
        return;
    found.own = strcmp(found.name.text, source->names[found.position].text) == 0;
    found.listed = is_listed(source, variable);
    if (!to_the_side || found.own || found.listed)
        source->neighbours[source->neighbour_count++] = found;
}

static bool find_neighbours(import_source *source, catalogue *all, fault *error)
{
    source->neighbours = calloc(all->count, sizeof *source->neighbours);
    if (!source->neighbours)
        return fault_no_memory(error);
    int group = source->variable.group;
    do {
        for (size_t e = 0; e < all->count; e++)
            if (all->entries[e].variable.group == group) {
                consider(source, all->entries[e].variable, false);
                all->entries[e].variable.id = NC_GLOBAL; /* done with */
            }
    } while (ascend(&group));
    for (size_t e = 0; e < all->count; e++)
        consider(source, all->entries[e].variable, true);
    return true;
}

bool import_find_source(int root, const char *path, import_source *source, fault *error)
{
    catalogue all;
    const bool ok =
        list_all(root, &all, error) &&
        (import_locate(root, path, &source->variable) || refuse_variable(&all, path, error)) &&
        (describe(source, error) || fault_prefix(error, "variable '%s'", path)) &&
        find_neighbours(source, &all, error);
    free(all.entries);
    return ok;
}
