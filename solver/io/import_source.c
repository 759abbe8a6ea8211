#include "io/import_source.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void import_text_attribute(int file, int variable, const char *name, char text[IMPORT_TEXT_SIZE])
{
    text[0] = '\0';
    nc_type type;
    size_t length;
    if (nc_inq_att(file, variable, name, &type, &length) != NC_NOERR)
        return;
    if (type == NC_CHAR) {
        char *whole = calloc(length + 1, 1);
        if (whole && nc_get_att_text(file, variable, name, whole) == NC_NOERR)
            (void)snprintf(text, IMPORT_TEXT_SIZE, "%s", whole);
        free(whole);
    } else if (type == NC_STRING && length == 1) {
        char *whole = NULL;
        if (nc_get_att_string(file, variable, name, &whole) == NC_NOERR && whole) {
            (void)snprintf(text, IMPORT_TEXT_SIZE, "%s", whole);
            (void)nc_free_string(1, &whole);
        }
    }
    for (length = strlen(text); length > 0 && isspace((unsigned char)text[length - 1]); length--)
        text[length - 1] = '\0';
}

bool import_netcdf_ok(int status, fault *error)
{
    if (status == NC_NOERR)
        return true;
    if (status == NC_ENOMEM || status == ENOMEM)
        return fault_no_memory(error);
    return fault_set(error, FAULT_INPUT, "the file is damaged or truncated (%s)",
                     nc_strerror(status));
}
