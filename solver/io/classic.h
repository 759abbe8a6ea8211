/* Where the values of a classic netCDF file (CDF-1, 2 or 5) lie. The netCDF library does not tell,
 * reads a truncated file as if it were whole, and trusts the counts in a header. */
#ifndef SPHEX_CLASSIC_H
#define SPHEX_CLASSIC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/fault.h"
#include "io/netcdf_calls.h"

typedef struct {
    char name[NC_MAX_NAME + 1];
    nc_type type;
    bool in_records;
    uint64_t begin, count; /* offset and number of its values, or of those in the first record */
} classic_variable;

typedef struct {
    size_t count_bytes; /* of a count in the header, such as the number of records at offset 4 */
    uint64_t records, record_begin, record_bytes;
    uint64_t fixed_end; /* of the header and the variables outside the records */
    uint64_t file_bytes;
    size_t variable_count;
    classic_variable *variables;
} classic_layout;

/* A malformed header is a FAULT_INPUT. Messages do not name the file. Release the layout in any
 * case. */
bool classic_read_layout(int descriptor, classic_layout *layout, fault *error);
void classic_release(classic_layout *layout);

/* NULL if there is none. */
const classic_variable *classic_find(const classic_layout *layout, const char *name);

/* The number of records that the header claims and the file is long enough to hold. */
uint64_t classic_whole_records(const classic_layout *layout);

/* The format's numbers are big-endian, and `bytes` is 4 or 8. */
uint64_t classic_decode(const unsigned char *from, size_t bytes);
void classic_encode(uint64_t value, unsigned char *to, size_t bytes);

/* Store values as NC_FLOAT or NC_DOUBLE. False if one of them is not finite in that type. */
bool classic_encode_values(nc_type type, const double *values, size_t count, unsigned char *to);

#endif
