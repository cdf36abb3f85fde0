#!/bin/bash
# A Denpa worker as a Slurm job. Options given to sbatch outrank these:
#     sbatch --cpus-per-task 32 --mem 120G --time 8:00:00 deploy/slurm/denpa-worker.sbatch --label cluster
# What follows the script's name goes to `denpa worker`. It exits when idle, and before the job's time is up with its
# work checkpointed and back in the queue.
#SBATCH --job-name=denpa
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=4:00:00
set -euo pipefail

# The server's three addresses, as in deploy/systemd/denpa.env.example. Keep it at mode 0600.
while IFS= read -r line || [[ -n $line ]]; do
    # Not sourced: a URL may hold & or $.
    if [[ $line =~ ^([A-Z_][A-Z0-9_]*)=[\"\']?(.*[^\"\'])[\"\']?$ ]]; then
        export "${BASH_REMATCH[1]}=${BASH_REMATCH[2]}"
    fi
done < "${DENPA_ENV_FILE:-$HOME/.config/denpa.env}"

megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * SLURM_CPUS_ON_NODE))}
if ((megabytes > 0)); then
    # The rest is for the worker's own processes.
    export DENPA_WORKER_MEMORY="$((megabytes * 8 / 10))MiB"
fi

# As [days-][hours:]minutes:seconds, or UNLIMITED.
left=$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %L) || left=
if [[ $left =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
    hours=$((10#${BASH_REMATCH[2]:-0} * 24 + 10#${BASH_REMATCH[4]:-0}))
    export DENPA_WORKER_TIME_LIMIT=$((hours * 3600 + 10#${BASH_REMATCH[5]} * 60 + 10#${BASH_REMATCH[6]}))
fi

exec "${DENPA_COMMAND:-denpa}" worker --cores "$SLURM_CPUS_ON_NODE" --idle-exit "${DENPA_WORKER_IDLE_EXIT:-10m}" "$@"
