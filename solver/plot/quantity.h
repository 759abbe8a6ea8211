/* Which variable a picture shows, and what it is called there. */
#ifndef SPHEX_QUANTITY_H
#define SPHEX_QUANTITY_H

#include "plot/page.h"

/* The requested one. By default the first, or its vector if that is V_east. NULL on failure. */
const plot_variable *quantity_choose(const plot_page *page, const plot_data *data,
                                     plot_data_kind kind, fault *error);

/* Refuses the requested field, and lists what the variables of this kind describe. */
bool quantity_refuse(const plot_page *page, const plot_data *data, plot_data_kind kind,
                     fault *error);

/* Such as "variance of zonal mean of h: fluid depth". */
short_text quantity_name(const plot_data *data, const plot_variable *variable);

#endif
