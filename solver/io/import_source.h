/* An open netCDF variable on its way in: what the files of the import share. */
#ifndef SPHEX_IMPORT_SOURCE_H
#define SPHEX_IMPORT_SOURCE_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "base/text.h"
#include "io/netcdf_calls.h"
#include "resample.h"
#include "system/data.h"

enum { IMPORT_MAX_RANK = 32, IMPORT_TEXT_SIZE = NC_MAX_NAME + 1 };

typedef struct {
    char text[IMPORT_TEXT_SIZE];
} import_text;

typedef struct {
    int group, id;
} import_variable;

/* ---- The file: import_file.c ---- */

typedef struct {
    int descriptor, root; /* -1 unless open */
    double bytes;
} import_file;

/* Close it after a failure too. */
bool import_file_open(const char *path, import_file *file, fault *error);
void import_file_close(import_file *file);

/* Fail if the file has shrunk since it was opened. */
bool import_file_intact(const import_file *file, fault *error);

/* Fail with the cause unless status is NC_NOERR. */
bool import_netcdf_ok(int status, fault *error);

/* A block of numbers as they are stored. */
bool import_get(import_variable variable, const size_t *start, const size_t *count, double *stored,
                fault *error);

/* ---- The variable and its neighbours: import_source.c ---- */

/* A variable that may be a coordinate of the one that is read. */
typedef struct {
    import_variable variable;
    import_text name;
    nc_type type;
    int position; /* of its first dimension among the source's */
    bool two_dimensional;
    bool own;    /* it has its dimension's name */
    bool listed; /* in the source's attribute `coordinates` */
} import_neighbour;

typedef struct {
    import_variable variable;
    int rank, dimensions[IMPORT_MAX_RANK];
    size_t lengths[IMPORT_MAX_RANK];
    import_text names[IMPORT_MAX_RANK];
    import_neighbour *neighbours; /* those of nearer groups first; release with free */
    size_t neighbour_count;
} import_source;

/* By a name or a path through groups. *source starts as {0}. */
bool import_find_source(int root, const char *path, import_source *source, fault *error);

/* By a path from a group, or by a bare name in that group or the nearest ancestor that has it. */
bool import_locate(int group, const char *path, import_variable *out);

/* A text attribute of either type, cut to size, with blanks for control characters and none at its
 * ends; "" if absent. */
import_text import_attribute(import_variable variable, const char *name);
import_text import_printable(const char *text);

static inline bool import_is_number(nc_type type)
{
    return type != NC_CHAR && type < NC_STRING;
}

/* ---- From stored numbers to values: import_decode.c ---- */

enum { IMPORT_MOST_MARKS = 16 };

typedef struct {
    nc_type type;
    double least, wrap; /* a stored number outside [least, least + wrap) is moved into it */
    size_t mark_count;
    double marks[2 * IMPORT_MOST_MARKS + 2]; /* numbers that mean a missing point */
    double unwritten;                        /* netCDF's default fill, or NaN if it has no say */
    bool unwritten_may_be_data;
    double scale, offset;
    bool packed, single; /* the latter if the values have the precision of a float */
    double low, high;    /* the valid range */
    bool range_is_unpacked;
} import_decoding;

bool import_find_decoding(import_variable variable, import_decoding *code, fault *error);

/* The stored number with its true sign; that unpacked; and that, or NaN if it is missing. */
double import_unwrap(const import_decoding *code, double stored);
double import_unpack(const import_decoding *code, double stored);
double import_decode(const import_decoding *code, double stored);

/* An attribute's one number, or the fallback. */
double import_number(import_variable variable, const char *name, double fallback);

/* ---- The map: import_grid.c ---- */

typedef struct {
    int lat_position, lon_position; /* among the variable's dimensions */
    bool northward, westward;       /* as the indices rise */
    sphex_samples samples;          /* nlon leaves out repeated columns */
    double *values, *colatitudes;   /* what the samples point to, or NULL; release with free */
} import_grid;

/* A coordinate of the map, whose degrees north or east are origin + factor * value. */
typedef struct {
    const import_neighbour *coordinate;
    double origin, factor;
} import_map_axis;

/* Which coordinates are latitude and longitude: import_map_axes.c. */
bool import_find_map_axes(const import_source *source, import_map_axis *lat, import_map_axis *lon,
                          fault *error);

/* Find the axes and recognize the grid. This fills all of *grid but the values. */
bool import_find_grid(const import_source *source, import_grid *grid, fault *error);

#define IMPORT_REGRID "regrid it to a global latitude-longitude grid"

/* ---- The values: import_values.c ---- */

/* Room for the values of a grid that has none yet. */
bool import_allocate_values(import_grid *grid, fault *error);

/* The map at these indices of the further dimensions: unpacked, north first and eastward, with NaN
 * at the missing points, which are counted. */
bool import_read_values(const import_source *source, const size_t *indices, import_grid *grid,
                        size_t *missing, fault *error);

#endif
