/* `resolution`: the degree, the working grid and the transform. What the user leaves open is chosen
 * here and entered in the settings, marked as chosen, so that config.cfg repeats the run. */
#include "config/reader.h"
#include "engine.h"

static setting *entry_for_choice(reader *r, setting *group, const char *name)
{
    setting *item = setting_ensure(r->pool, group, name);
    if (item)
        item->chosen = true;
    return item;
}

/* A product of p fields of degree n is projected exactly if nlat > p n and nlon > (p + 1) n. With
 * (p + 1)(n + 1)/2 rings, only the product's top degrees alias. */
static void least_grid(const experiment *setup, size_t *nlat, size_t *nlon)
{
    const size_t n = setup->degree;
    size_t p = (size_t)setup->nonlinearity;
    if (setup->dealias == DEALIAS_EXACT) {
        *nlat = p * n + 1;
        *nlon = (p + 1) * n + 1;
        return;
    }
    if (setup->dealias == DEALIAS_NONE)
        p = 1;
    *nlat = (((p < 3 ? p : 3) + 1) * (n + 1) + 1) / 2;
    *nlon = 2 * *nlat;
}

static bool choose_grid(reader *r, setting *group, size_t nlat, size_t nlon)
{
    experiment *setup = r->setup;
    setup->nlat = sphex_fast_size(nlat);
    setup->nlon = setup->dealias == DEALIAS_EXACT ? sphex_fast_size(nlon) : 2 * setup->nlat;
    setting *list = entry_for_choice(r, group, "grid");
    setting *sizes = arena_array(r->pool, 2, sizeof *sizes);
    if (!list || !sizes || !setting_set_number(r->pool, &sizes[0], (double)setup->nlat) ||
        !setting_set_number(r->pool, &sizes[1], (double)setup->nlon))
        return fault_no_memory(r->error);
    list->kind = SETTING_LIST;
    list->first = list->last = NULL;
    setting_append(list, &sizes[0]);
    setting_append(list, &sizes[1]);
    return true;
}

static bool read_dealias(reader *r, setting *item, size_t *nlat, size_t *nlon)
{
    static const char *const rules[] = {"standard", "exact", "none", NULL};
    experiment *setup = r->setup;
    size_t rule = DEALIAS_STANDARD;
    if (!read_choice(r, item, rules, &rule))
        return false;
    setup->dealias = (experiment_dealias)rule;
    if (rule == DEALIAS_EXACT && setup->nonlinearity == FORMULA_NOT_POLYNOMIAL)
        return setting_fail(item, r->error,
                            "\"exact\" needs N to be a polynomial in the fields, and it is not; "
                            "use \"standard\" or give resolution.grid");
    least_grid(setup, nlat, nlon);
    if (*nlon > READER_MAX_GRID)
        return setting_fail(
            item, r->error,
            "N has degree %d, so this needs a grid of %zu x %zu; the limit is %d each way",
            setup->nonlinearity, *nlat, *nlon, READER_MAX_GRID);
    return true;
}

static bool read_working_grid(reader *r, setting *group)
{
    experiment *setup = r->setup;
    setting *rule = setting_member(group, "dealias"), *grid = setting_member(group, "grid");
    if (rule && grid && !rule->at.file != !grid->at.file) { /* an override replaces the other */
        setting_remove(rule->at.file ? rule : grid);
        return read_working_grid(r, group);
    }
    size_t nlat = 0, nlon = 0;
    if (!read_dealias(r, rule, &nlat, &nlon) || !read_grid(r, grid, &setup->nlat, &setup->nlon))
        return false;
    if (!grid)
        return choose_grid(r, group, nlat, nlon);
    const bool suffices = setup->nlat >= nlat && setup->nlon >= nlon;
    if (grid->chosen && !suffices) {
        report_warning(r->notes,
                       "%s:%zu: resolution.grid is marked as chosen but is too small, so it is "
                       "chosen again; remove the comment to keep it",
                       grid->at.file, grid->at.line);
        return choose_grid(r, group, nlat, nlon);
    }
    if (rule && !suffices)
        return setting_fail(
            grid, r->error,
            "dealias = \"%s\" needs at least [%zu, %zu]; give either dealias or grid", rule->text,
            nlat, nlon);
    if (setup->nlat <= setup->degree || setup->nlon <= 2 * setup->degree)
        return setting_fail(grid, r->error, "degree %zu needs at least [%zu, %zu]", setup->degree,
                            setup->degree + 1, 2 * setup->degree + 1);
    if (!grid->chosen)
        setup->dealias = DEALIAS_GRID;
    return true;
}

static bool read_stride(reader *r, const setting *item, sphex_options *options)
{
    if (!read_whole(r, item, 2, 2 * ((size_t)SPHEX_MAX_DEGREE + 1), &options->stride))
        return false;
    if (item && options->stride % 2)
        return setting_fail(item, r->error, "this must be even, not %zu", options->stride);
    if (item && !item->chosen && options->plan == SPHEX_PLAN_GIVENS)
        report_warning(
            r->notes, "resolution.stride has no effect on the givens plan, which stores no orders");
    return true;
}

static bool read_transform(reader *r, setting *group)
{
    static const char *const plans[] = {"auto", "givens", "dense", "butterfly", NULL};
    static const char *const kernels[] = {"auto", "portable", "avx2", "avx512", NULL};
    sphex_options *options = &r->setup->transform;
    setting *kernel_item = setting_member(group, "kernel"),
            *stride = setting_member(group, "stride");
    size_t plan = SPHEX_PLAN_AUTO, kernel = SPHEX_KERNEL_AUTO;
    if (!read_choice(r, setting_member(group, "transform"), plans, &plan) ||
        !read_choice(r, kernel_item, kernels, &kernel))
        return false;
    *options = (sphex_options){.plan = (sphex_plan_kind)plan, .kernel = (sphex_kernel_kind)kernel};
    if (!read_stride(r, stride, options))
        return false;
    const sphex_status status = sphex_options_resolve(r->setup->degree, options);
    options->threads = 0;
    if (status == SPHEX_UNSUPPORTED && kernel_item)
        return setting_fail(kernel_item, r->error, "this processor cannot run the %s kernel",
                            kernel_item->text);
    if (status != SPHEX_OK)
        return setting_fail(group, r->error, "the transform refuses these settings");

    bool entered =
        plan != SPHEX_PLAN_AUTO ||
        setting_set_string(r->pool, entry_for_choice(r, group, "transform"), plans[options->plan]);
    if (entered && !stride && options->stride)
        entered = setting_set_number(r->pool, entry_for_choice(r, group, "stride"),
                                     (double)options->stride);
    return entered || fault_no_memory(r->error);
}

bool read_resolution(reader *r)
{
    setting *group = setting_member(r->root, "resolution");
    return require_key(r, "resolution.degree") &&
           read_whole(r, setting_member(group, "degree"), 1, SPHEX_MAX_DEGREE, &r->setup->degree) &&
           read_working_grid(r, group) && read_transform(r, group);
}
