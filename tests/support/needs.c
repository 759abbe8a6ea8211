/* What a test needs and a machine may lack. tests/run counts the lines that this prints. */
#include "support.h"

#include <string.h>

static void report_lack_of(const char *what)
{
    print_message("Skipped for lack of %s\n", what);
}

void skip_for_lack_of(const char *what)
{
    report_lack_of(what);
    skip();
}

bool lacks_data_for(const char *text)
{
    static const char *const packages[][2] = {{NCARG, "Debian's libncarg-data"},
                                              {FERRET, "Debian's ferret-datasets"}};
    for (size_t i = 0; i < LENGTH_OF(packages); i++)
        if (strstr(text, packages[i][0]) && !file_exists(packages[i][0])) {
            report_lack_of(packages[i][1]);
            return true;
        }
    return false;
}

void need_data_for(const char *text)
{
    if (lacks_data_for(text))
        skip();
}
