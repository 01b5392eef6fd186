/*
 * A proportional-fair MU-MIMO scheduler for cell 0. It may start before or after the daemon and its
 * UEs, and goes on through a restart. docs/library.md says how to build it.
 *
 * usage: scheduler [ADDRESS [SECONDS]]
 */
#include <nrcsi/messages.h>
#include <stdio.h>
#include <time.h>

enum {
    MAX_UES = 65536,
    MAX_CANDIDATES = 64,
    MAX_MEMBERS = 16,
    SLOT_NS = 500000,
    SLOTS_PER_SECOND = 2000
};

typedef struct ue {
    uint32_t rnti;
    double served; /* bits per RE, averaged over about 100 slots */
} ue;

static nrcsi_client *feed, *control; /* two, so that no push comes before an answer */
static bool subscribed;
static ue ues[MAX_UES];
static size_t ue_count, groups_sent, layers_sent;
static uint32_t frame, slot; /* of the newest report; a DU would use its own clock */
static Nrcsi__V1__Outcome outcomes[MAX_MEMBERS];
static size_t outcome_count;

/* The UE, or else the place after the last. */
static ue *find(uint32_t rnti)
{
    ue *u = ues;
    while (u < ues + ue_count && u->rnti != rnti)
        u++;
    return u;
}

static void subscribe(void)
{
    Nrcsi__V1__Output output = NRCSI__V1__OUTPUT__INIT;
    Nrcsi__V1__SubscribeRequest request = NRCSI__V1__SUBSCRIBE_REQUEST__INIT;
    Nrcsi__V1__Response *answer;
    NRCSI_SET(&output, indices_only, true);
    NRCSI_SET(&request, roster, true);
    request.output = &output;
    nrcsi_client_ask(feed, NRCSI_REQUEST(SUBSCRIBE, subscribe, &request), &answer);
    subscribed = answer && answer->status == NRCSI__V1__STATUS__STATUS_OK;
    nrcsi_response_free(answer);
}

static void take_push(const Nrcsi__V1__Csi *push)
{
    ue *u = find(push->rnti);
    const bool is_known = u < ues + ue_count;
    if (push->released && is_known)
        *u = ues[--ue_count];
    if (!push->released && !is_known && ue_count < MAX_UES)
        ues[ue_count++] = (ue){.rnti = push->rnti};
    if (push->has_frame) {
        frame = push->frame;
        slot = push->slot;
    }
}

/* After any break in the feed, the next roster tells who is there. */
static void follow_roster(void)
{
    if (!subscribed)
        subscribe();
    while (subscribed) {
        Nrcsi__V1__Response *next;
        if (nrcsi_client_next(feed, 0, &next) == NRCSI_CLIENT_TIMEOUT)
            return;
        subscribed = next && next->body_case == NRCSI__V1__RESPONSE__BODY_PUSH;
        if (subscribed)
            take_push(next->push);
        nrcsi_response_free(next);
    }
    ue_count = outcome_count = 0;
}

/* Stands for the PHY, which would send with the group's weights and later get HARQ-ACKs. */
static bool transmit(const Nrcsi__V1__Grant *grant, const Nrcsi__V1__Precoders *weights)
{
    static unsigned blocks;
    (void)grant, (void)weights;
    return ++blocks % 10 != 0;
}

static void serve(const Nrcsi__V1__Group *group)
{
    for (size_t i = 0; i < group->n_grants; i++) {
        const Nrcsi__V1__Grant *grant = group->grants[i];
        Nrcsi__V1__Outcome *outcome = &outcomes[outcome_count++];
        nrcsi__v1__outcome__init(outcome);
        NRCSI_SET(outcome, rnti, grant->rnti);
        NRCSI_SET(outcome, layers, grant->layers);
        NRCSI_SET(outcome, group_layers, group->precoders->layers);
        NRCSI_SET(outcome, ack, transmit(grant, group->precoders));
        if (outcome->ack)
            find(grant->rnti)->served += 0.01 * grant->layers * grant->efficiency;
    }
    groups_sent++;
    layers_sent += group->precoders->layers;
}

static int least_served_first(const void *a, const void *b)
{
    const double difference = ((const ue *)a)->served - ((const ue *)b)->served;
    return (difference > 0) - (difference < 0);
}

static void schedule(void)
{
    uint32_t rntis[MAX_CANDIDATES];
    double weights[MAX_CANDIDATES];
    Nrcsi__V1__Outcome *told[MAX_MEMBERS];
    Nrcsi__V1__PairRequest pair = NRCSI__V1__PAIR_REQUEST__INIT;
    pair.rntis = rntis;
    pair.weights = weights;
    pair.outcomes = told;
    qsort(ues, ue_count, sizeof *ues, least_served_first);
    for (size_t i = 0; i < ue_count && i < MAX_CANDIDATES; i++) {
        rntis[pair.n_rntis++] = ues[i].rnti;
        weights[pair.n_weights++] = 1 / (0.01 + ues[i].served);
    }
    for (size_t i = 0; i < ue_count; i++)
        ues[i].served *= 0.99;
    while (outcome_count)
        told[pair.n_outcomes++] = &outcomes[--outcome_count];
    NRCSI_SET(&pair, frame, frame);
    NRCSI_SET(&pair, slot, slot);
    NRCSI_SET(&pair, target_bler, 0.1);
    NRCSI_SET(&pair, max_groups, 1);
    NRCSI_SET(&pair, skip_correlation, true);
    NRCSI_SET(&pair, deadline_us, 400);

    Nrcsi__V1__Response *answer; /* with no daemon, or past the deadline, the slot stays empty */
    nrcsi_client_ask(control, NRCSI_REQUEST(PAIR, pair, &pair), &answer);
    if (answer && answer->body_case == NRCSI__V1__RESPONSE__BODY_PAIR && answer->pair->n_groups)
        serve(answer->pair->groups[0]);
    else if (answer && answer->status == NRCSI__V1__STATUS__STATUS_BAD_REQUEST)
        fprintf(stderr, "%s\n", answer->message);
    nrcsi_response_free(answer);
}

static void wait_for_next_slot(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    nanosleep(&(struct timespec){.tv_nsec = SLOT_NS - now.tv_nsec % SLOT_NS}, NULL);
}

int main(int argc, char **argv)
{
    feed = nrcsi_client_new(argc > 1 ? argv[1] : NULL, NULL);
    control = nrcsi_client_new(argc > 1 ? argv[1] : NULL, NULL);
    if (!feed || !control)
        return 1;
    for (long second = 0; argc < 3 || second < strtol(argv[2], NULL, 10); second++) {
        groups_sent = layers_sent = 0;
        for (int i = 0; i < SLOTS_PER_SECOND; i++) {
            wait_for_next_slot();
            follow_roster();
            if (ue_count)
                schedule();
        }
        if (subscribed)
            printf("%zu UEs; %zu groups with %zu layers\n", ue_count, groups_sent, layers_sent);
        else
            printf("waiting for %s\n", nrcsi_client_error(feed));
        fflush(stdout);
    }
    nrcsi_client_free(feed);
    nrcsi_client_free(control);
    return 0;
}
