/* An ALSA sound card with a crystal of its own, whose output is a file.
 *
 * Frame N of the file, two floats, leaves the card N / (48000 * speed) seconds after `epoch` on the
 * monotonic clock. It leaves `delay` seconds later than the card tells its driver. The card's input
 * reads the same file, as through a loop-back cable. A driver that is late gets an underrun.
 */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/timerfd.h>

#define RATE 48000
#define FRAME_BYTES 8

typedef struct {
    snd_pcm_ioplug_t io;
    int file;
    double epoch, speed, delay;
    long started, moved; /* The frame at which it started, and the frames moved since. */
    char *early;         /* What was written before the start. */
} card_t;

static long now(card_t *card) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (time.tv_sec + 1e-9 * time.tv_nsec - card->epoch) * RATE * card->speed;
}

static int plays(snd_pcm_ioplug_t *io) { return io->stream == SND_PCM_STREAM_PLAYBACK; }

static int put(card_t *card, const char *frames, long first, long count) {
    long at = card->started + first + (long)(card->delay * RATE);
    return pwrite(card->file, frames, count * FRAME_BYTES, at * FRAME_BYTES) < 0 ? -EIO : 0;
}

static int prepare(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    struct itimerspec ticks = {{0, 1000000}, {0, 1000000}};
    card->started = card->moved = 0;
    card->early = realloc(card->early, io->buffer_size * FRAME_BYTES);
    return timerfd_settime(io->poll_fd, 0, &ticks, NULL);
}

static int start(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    card->started = now(card);
    return plays(io) ? put(card, card->early, 0, card->moved) : 0;
}

static int stop(snd_pcm_ioplug_t *io) {
    ((card_t *)io->private_data)->started = 0;
    return 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    long passed = card->started ? now(card) - card->started : 0;
    if (passed > card->moved + (plays(io) ? 0 : (long)io->buffer_size)) return -EPIPE;
    return passed % io->buffer_size;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t count) {
    card_t *card = io->private_data;
    char *frames = (char *)areas->addr + offset * FRAME_BYTES;
    if (!plays(io)) {
        memset(frames, 0, count * FRAME_BYTES);
        long at = (card->started + card->moved) * FRAME_BYTES;
        if (pread(card->file, frames, count * FRAME_BYTES, at) < 0) return -EIO;
    } else if (card->started) {
        if (put(card, frames, card->moved, count)) return -EIO;
    } else if (card->moved + count <= io->buffer_size) {
        memcpy(card->early + card->moved * FRAME_BYTES, frames, count * FRAME_BYTES);
    }
    card->moved += count;
    return count;
}

static int revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count, unsigned short *found) {
    uint64_t ticks;
    if (read(io->poll_fd, &ticks, sizeof ticks) < 0) ticks = 0;
    card_t *card = io->private_data;
    long passed = card->started ? now(card) - card->started : 0;
    long room = passed - card->moved + (plays(io) ? (long)io->buffer_size : 0);
    *found = room < (long)io->period_size ? 0 : plays(io) ? POLLOUT : POLLIN;
    return 0;
}

static int release(snd_pcm_ioplug_t *io) {
    card_t *card = io->private_data;
    close(card->file);
    close(io->poll_fd);
    free(card->early);
    free(card);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .prepare = prepare, .start = start, .stop = stop, .pointer = pointer, .transfer = transfer,
    .poll_revents = revents, .close = release,
};

static const char *setting(snd_config_t *settings, const char *key) {
    const char *text = "";
    snd_config_t *found;
    if (snd_config_search(settings, key, &found) == 0) snd_config_get_string(found, &text);
    return text;
}

SND_PCM_PLUGIN_DEFINE_FUNC(clocked) {
    card_t *card = calloc(1, sizeof *card);
    card->file = open(setting(conf, "file"), O_RDWR);
    card->epoch = atof(setting(conf, "epoch"));
    card->speed = atof(setting(conf, "speed"));
    card->delay = atof(setting(conf, "delay"));
    card->io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION, .name = "Clocked card", .callback = &callbacks,
        .private_data = card, .poll_events = POLLIN,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK),
    };
    int error = snd_pcm_ioplug_create(&card->io, name, stream, mode);
    if (error < 0) return error;
    unsigned access = SND_PCM_ACCESS_RW_INTERLEAVED, format = SND_PCM_FORMAT_FLOAT_LE;
    snd_pcm_ioplug_set_param_list(&card->io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
    snd_pcm_ioplug_set_param_list(&card->io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_CHANNELS, 2, 2);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_RATE, RATE, RATE);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 512, 1 << 16);
    snd_pcm_ioplug_set_param_minmax(&card->io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
    *pcmp = card->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(clocked);
