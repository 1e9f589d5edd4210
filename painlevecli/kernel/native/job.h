/* One call into the kernel: its memory, and its way of letting go of Python while still answering Ctrl-C. */

enum status { REACHED, NEAR_SINGULARITY, TOO_MANY_STEPS, STEP_VANISHED, INTERRUPTED };

#define MAX_BLOCKS 24

typedef struct {
    arithmetic ar;
    long bits;
    PyThreadState *thread;
    uint64_t next_poll;
    uint64_t vector_steps, fused; /* The steps that the vector path took, and its fused multiply-adds of doubles. */
    int was_interrupted;
    void *blocks[MAX_BLOCKS];
    int block_count, out_of_memory;
} job;

/* Zeroed, and freed with the job. */
static void *allocate(job *job, size_t count, size_t size) {
    void *block = job->block_count < MAX_BLOCKS ? calloc(count + 1, size) : NULL;
    if (block) job->blocks[job->block_count++] = block;
    else job->out_of_memory = 1;
    return block;
}

/* The same, in place of an earlier block of the job or of NULL. */
static void *reallocate(job *job, void *old, size_t count, size_t size) {
    for (int i = 0; i < job->block_count; i++)
        if (job->blocks[i] == old) {
            free(old);
            job->blocks[i] = job->blocks[--job->block_count];
            break;
        }
    return allocate(job, count, size);
}

static number *allocate_numbers(job *job, size_t count) { return allocate(job, count, job->ar.size); }

static void free_job(job *job) {
    while (job->block_count) free(job->blocks[--job->block_count]);
}

/* Looks for signals after about every twenty milliseconds of products. Once it has said yes, it goes on doing so. */
static int interrupted(job *job) {
    if (job->was_interrupted || job->ar.products < job->next_poll) return job->was_interrupted;
    job->next_poll = job->ar.products + 100000000 / (job->ar.limbs * job->ar.limbs + 60);
    PyEval_RestoreThread(job->thread);
    job->was_interrupted = PyErr_CheckSignals() != 0;
    job->thread = PyEval_SaveThread();
    return job->was_interrupted;
}

/* A growing list of numbers for the caller. */
typedef struct {
    char *data;
    size_t length, capacity;
} output;

static void append(job *job, output *out, const number *z) {
    if (out->length + job->ar.size > out->capacity) {
        size_t capacity = 2 * out->capacity + 16 * job->ar.size;
        char *data = realloc(out->data, capacity);
        if (!data) {
            job->out_of_memory = 1;
            return;
        }
        out->data = data, out->capacity = capacity;
    }
    memcpy(out->data + out->length, z, job->ar.size);
    out->length += job->ar.size;
}
