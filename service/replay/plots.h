/* A UE's charts, as inline SVG. */
#ifndef SERVICE_REPLAY_PLOTS_H
#define SERVICE_REPLAY_PLOTS_H

#include "replay/history.h"

/* CQI, rank, the subband heat map and omissions, on one time axis. */
void plot_timeline(const history *h, FILE *out);
/* The beam pattern of the last precoder; where ports have no geometry, their power. */
void plot_beams(const history *h, FILE *out);

#endif
