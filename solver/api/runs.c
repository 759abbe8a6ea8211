/* The public calls that run into a folder. */
#include "api/context.h"
#include "io/folder.h"

static bool take_flags(sphex_context *self, const char *folder, unsigned flags, unsigned allowed)
{
    self->options.folder = folder;
    self->options.overwrite = flags & SPHEX_OVERWRITE;
    return (!(flags & ~allowed) && !(flags & SPHEX_FROM_PREVIOUS && flags & SPHEX_FROM_INITIAL)) ||
           fault_set(&self->error, FAULT_INPUT, "the flags %#x do not suit this call", flags);
}

sphex_result sphex_run(sphex_context *context, const char *text, const char *path,
                       const char *const *overrides, const char *folder, unsigned flags)
{
    if (!context)
        return SPHEX_BAD_INPUT;
    context_enter(context);
    experiment *setup = NULL;
    bool ok = context_load_config(context, text, path, overrides, &setup);
    const file_path usual = path_join("runs", ok ? setup->name : "");
    ok = ok && take_flags(context, folder ? folder : usual.text, flags, SPHEX_OVERWRITE) &&
         run_experiment(setup, &context->options, &context->error);
    context->options.folder = NULL;
    experiment_destroy(setup);
    return context_leave_stepping(context, ok);
}

sphex_result sphex_resume(sphex_context *context, const char *source, const char *const *overrides,
                          const char *folder, unsigned flags)
{
    if (!context)
        return SPHEX_BAD_INPUT;
    context_enter(context);
    resume_request request;
    const bool sound = context_request(context, source, overrides, &request) &&
                       take_flags(context, folder, flags,
                                  SPHEX_OVERWRITE | SPHEX_FROM_PREVIOUS | SPHEX_FROM_INITIAL);
    request.older = flags & SPHEX_FROM_PREVIOUS  ? PREVIOUS_CHECKPOINT_FILE
                    : flags & SPHEX_FROM_INITIAL ? INITIAL_CHECKPOINT_FILE
                                                 : NULL;
    return context_leave_stepping(
        context, sound && run_resume(&request, &context->options, &context->error));
}
