#include "run/blowup.h"

/* Adaptive steps never break a requirement: they shrink to nothing on the way to where it fails. */
bool blowup_explain_stall(simulation *self, fault *error)
{
    const stepper_limits rejected = stepper_rejected_limits(self->stepper);
    if (rejected.step == 0 && rejected.requirement < self->setup->requirement_count) {
        self->broken = &self->setup->requirements[rejected.requirement];
        return simulation_check_requirements(self, self->where.working, error);
    }
    return fault_prefix(error, "in the field '%s'",
                        self->setup->components[stepper_worst_field(self->stepper)].field->name);
}
