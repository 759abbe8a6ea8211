#!/bin/bash
# A run that outlasts the queue's time limit: each job goes on from the checkpoint, stops before its
# limit, and puts itself back into the queue until the run is finished.
#
#     sbatch runs/slurm.sbatch CONFIG FOLDER
#
# Tested: the choice between run and resume, the stop at WALL_TIME and the call that requeues, on
# one machine, with stand-ins for srun and scontrol.
# Not tested: Slurm itself, so neither the #SBATCH lines nor the delivery of the signal, and more
# than one machine. Your site may need `srun --mpi=pmix`, a partition, an account or modules.
#
#SBATCH --job-name=sphex
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
config=${1:?usage: sbatch slurm.sbatch CONFIG FOLDER}
folder=${2:?usage: sbatch slurm.sbatch CONFIG FOLDER}
sphex=${SPHEX:-sphex}

# Keep this under --time by more than one step and one checkpoint take. Should it be too long, the
# signal asked for above stops the run five minutes before the limit.
wall_time=${WALL_TIME:-03:50:00}

threads=${SLURM_CPUS_PER_TASK:-1}
export SRUN_CPUS_PER_TASK=$threads # some versions of srun do not take it from the job
options=(--threads "$threads" --wall-time "$wall_time")

status=0
if [ -e "$folder/checkpoint.nc" ]; then
    srun "$sphex" resume "$folder" "${options[@]}" || status=$?
else
    srun "$sphex" run "$config" --output "$folder" "${options[@]}" || status=$?
fi

# 75 is a stop with a checkpoint. A failure or a blow-up needs a person, and is not requeued.
if [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
else
    exit "$status"
fi
