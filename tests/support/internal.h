/* What the helpers share among themselves. */
#ifndef SPHEX_TEST_INTERNAL_H
#define SPHEX_TEST_INTERNAL_H

/* Kill and reap every started process that has not been waited for. */
void end_processes(void);

#endif
