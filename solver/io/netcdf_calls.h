/* The netCDF library, which keeps its open files in unguarded globals. Include this in place of
 * <netcdf.h>: each call then waits for those of other threads. .ci/run holds the list complete. */
#ifndef SPHEX_NETCDF_CALLS_H
#define SPHEX_NETCDF_CALLS_H

#include <netcdf.h>
#include <netcdf_filter.h>
#include <netcdf_meta.h>

void netcdf_take_turn(void);
int netcdf_end_turn(int status); /* returns it */

#define IN_TURN(call) (netcdf_take_turn(), netcdf_end_turn(call))
#define nc__create(...) IN_TURN(nc__create(__VA_ARGS__))
#define nc__open(...) IN_TURN(nc__open(__VA_ARGS__))
#define nc_abort(...) IN_TURN(nc_abort(__VA_ARGS__))
#define nc_close(...) IN_TURN(nc_close(__VA_ARGS__))
#define nc_def_dim(...) IN_TURN(nc_def_dim(__VA_ARGS__))
#define nc_def_var(...) IN_TURN(nc_def_var(__VA_ARGS__))
#define nc_enddef(...) IN_TURN(nc_enddef(__VA_ARGS__))
#define nc_free_string(...) IN_TURN(nc_free_string(__VA_ARGS__))
#define nc_get_att_double(...) IN_TURN(nc_get_att_double(__VA_ARGS__))
#define nc_get_att_string(...) IN_TURN(nc_get_att_string(__VA_ARGS__))
#define nc_get_att_text(...) IN_TURN(nc_get_att_text(__VA_ARGS__))
#define nc_get_var1_string(...) IN_TURN(nc_get_var1_string(__VA_ARGS__))
#define nc_get_vara_double(...) IN_TURN(nc_get_vara_double(__VA_ARGS__))
#define nc_get_vara_text(...) IN_TURN(nc_get_vara_text(__VA_ARGS__))
#define nc_inq_att(...) IN_TURN(nc_inq_att(__VA_ARGS__))
#define nc_inq_attid(...) IN_TURN(nc_inq_attid(__VA_ARGS__))
#define nc_inq_attlen(...) IN_TURN(nc_inq_attlen(__VA_ARGS__))
#define nc_inq_dim(...) IN_TURN(nc_inq_dim(__VA_ARGS__))
#define nc_inq_dimid(...) IN_TURN(nc_inq_dimid(__VA_ARGS__))
#define nc_inq_dimlen(...) IN_TURN(nc_inq_dimlen(__VA_ARGS__))
#define nc_inq_filter_avail(...) IN_TURN(nc_inq_filter_avail(__VA_ARGS__))
#define nc_inq_format(...) IN_TURN(nc_inq_format(__VA_ARGS__))
#define nc_inq_grp_ncid(...) IN_TURN(nc_inq_grp_ncid(__VA_ARGS__))
#define nc_inq_grp_parent(...) IN_TURN(nc_inq_grp_parent(__VA_ARGS__))
#define nc_inq_grpname(...) IN_TURN(nc_inq_grpname(__VA_ARGS__))
#define nc_inq_grps(...) IN_TURN(nc_inq_grps(__VA_ARGS__))
#define nc_inq_nvars(...) IN_TURN(nc_inq_nvars(__VA_ARGS__))
#define nc_inq_var(...) IN_TURN(nc_inq_var(__VA_ARGS__))
#define nc_inq_var_filter_ids(...) IN_TURN(nc_inq_var_filter_ids(__VA_ARGS__))
#define nc_inq_vardimid(...) IN_TURN(nc_inq_vardimid(__VA_ARGS__))
#define nc_inq_varid(...) IN_TURN(nc_inq_varid(__VA_ARGS__))
#define nc_inq_varname(...) IN_TURN(nc_inq_varname(__VA_ARGS__))
#define nc_inq_varndims(...) IN_TURN(nc_inq_varndims(__VA_ARGS__))
#define nc_inq_vartype(...) IN_TURN(nc_inq_vartype(__VA_ARGS__))
#define nc_open(...) IN_TURN(nc_open(__VA_ARGS__))
#define nc_put_att_double(...) IN_TURN(nc_put_att_double(__VA_ARGS__))
#define nc_put_att_text(...) IN_TURN(nc_put_att_text(__VA_ARGS__))
#define nc_put_var1_text(...) IN_TURN(nc_put_var1_text(__VA_ARGS__))
#define nc_put_var_double(...) IN_TURN(nc_put_var_double(__VA_ARGS__))
#define nc_put_vara_double(...) IN_TURN(nc_put_vara_double(__VA_ARGS__))
#define nc_set_fill(...) IN_TURN(nc_set_fill(__VA_ARGS__))
#define nc_sync(...) IN_TURN(nc_sync(__VA_ARGS__))

#endif
