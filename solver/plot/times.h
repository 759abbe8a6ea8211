/* Which records a picture shows, and how their times are written. */
#ifndef SPHEX_TIMES_H
#define SPHEX_TIMES_H

#include "plot/page.h"

/* Sets the page's records and its unit of time, from the request. */
bool times_choose(plot_page *page, fault *error);

size_t times_nearest(const plot_data *data, double time);

/* "t = 2 days", or in a dated run "2010-01-12". */
short_text times_moment(const plot_page *page, double time);

/* The moment, or else the statistic and its interval. */
short_text times_heading(const plot_page *page, size_t record);

/* An axis for all the records, `length` pixels long, in the page's unit. Returns its caption. */
short_text times_axis(const plot_page *page, plot_axis *axis, double length);

/* A record's place on that axis: a statistic stands in the middle of its interval. */
double times_middle(const plot_page *page, size_t record);

#endif
