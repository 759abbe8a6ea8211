/* netCDF files of one field on a global grid, in the layouts that users bring. */
#ifndef SPHEX_TEST_MAPS_H
#define SPHEX_TEST_MAPS_H

#include <netcdf.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum {
    MAP_CENTRED,
    MAP_BOTH_POLES,
    MAP_NORTH_POLE,
    MAP_SOUTH_POLE,
    MAP_NO_POLES,
    MAP_GAUSS,
    MAP_SHIFTED,    /* a quarter of a cell south of the centres */
    MAP_HALF_CELLS, /* with both poles, but the outermost rings in the middle of their half-cells */
    MAP_RING_KINDS
} map_rings;

/* The one thing that tells the axes apart. */
typedef enum { MAP_UNITS, MAP_STANDARD_NAME, MAP_AXIS, MAP_NAME, MAP_CLUE_KINDS } map_clue;

typedef double map_function(double lat, double lon); /* radians */

/* Zero selects the default of each member but the sizes. */
typedef struct {
    size_t nlat, nlon;
    map_rings rings;
    map_clue clue;
    bool southward, westward, lon_first, repeat_column;
    bool wrap_longitudes; /* into [0, 360), wherever that breaks them */
    double first_lon;     /* degrees */
    int format;           /* a mode of nc_create; with NC_NETCDF4, attributes are strings */
    nc_type type;         /* by default double */
    double scale, offset; /* packing, unless the scale is 0 */
    size_t times, levels; /* further dimensions "time" and "level", unless 0. The last time of the
                             first level holds the field, and the other slices are 0. */
} map_layout;

/* The variable is called "field". */
void write_map(const char *path, const map_layout *layout, map_function *function);

/* Change a file afterwards: an attribute of "field", and the value of a variable at an index. */
void map_set_attribute(const char *path, const char *name, nc_type type, size_t count,
                       const double *values);
void map_set_value(const char *path, const char *variable, const size_t *index, double value);

/* Build a netCDF-4 file piece by piece. A name may be a path, and the file and the groups are made
 * as needed. Dimensions are named with blanks between them. Without values, nothing is written. */
void map_add_dimension(const char *path, const char *name, size_t length);
void map_add_variable(const char *path, const char *name, nc_type type, const char *dimensions,
                      const double *values);
/* A dimension with its coordinate variable. The units may be NULL. */
void map_add_axis(const char *path, const char *name, nc_type type, const char *units, size_t count,
                  const double *values);
/* Attributes of any variable. */
void map_set_text(const char *path, const char *variable, const char *name, const char *text);
void map_set_numbers(const char *path, const char *variable, const char *name, nc_type type,
                     size_t count, const double *values);

/* A scalar of degree 5 and a wind of degree 3, with no symmetry and not zero at the poles. */
double map_scalar(double lat, double lon);
double map_east_wind(double lat, double lon);
double map_north_wind(double lat, double lon);

#endif
