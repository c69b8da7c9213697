// What Saez et al. (SAC 2015) measured on their two machines: bar heights read from the paper, good to about 0.005.
// biome-ignore-all lint/suspicious/noApproximativeNumericConstant: these are measurements

export interface PublishedFigure {
  policies: string[];
  /** By workload, in the order of `policies`. */
  bars: Record<string, { unfairness: number[]; asp: number[] }>;
}

export const FIGURE_1: PublishedFigure = {
  policies: ["hsp", "prop-sp", "rr", "a-dwrr", "eqp", "acfs", "acfs-s"],
  bars: {
    "4STH": {
      unfairness: [1.637, 1.203, 1.042, 1.059, 1.208, 1.025, 1.021],
      asp: [4.063, 3.909, 3.851, 3.851, 3.731, 3.885, 3.912],
    },
    "3STH-1STL": {
      unfairness: [1.739, 1.234, 1.174, 1.161, 1.246, 1.072, 1.013],
      asp: [3.744, 3.43, 3.091, 3.091, 3.269, 3.324, 3.258],
    },
    "2STH-2STM": {
      unfairness: [1.862, 1.17, 1.133, 1.123, 1.166, 1.059, 1.04],
      asp: [3.532, 3.341, 3.272, 3.211, 3.324, 3.235, 3.282],
    },
    "2STH-2STL": {
      unfairness: [1.774, 1.464, 1.272, 1.285, 1.083, 1.07, 1.011],
      asp: [5.562, 4.949, 3.703, 3.697, 3.84, 4.176, 4.203],
    },
    "1ST{H,M}-2STL": {
      unfairness: [1.79, 1.483, 1.282, 1.299, 1.226, 1.102, 1.011],
      asp: [4.631, 4.364, 3.118, 3.087, 3.094, 3.577, 3.553],
    },
  },
};

export const FIGURE_2: PublishedFigure = {
  policies: ["hsp", "prop-sp", "rr", "a-dwrr", "eqp", "acfs"],
  bars: {
    "3STH-1HPH": {
      unfairness: [2.026, 1.207, 1.326, 1.907, 2.122, 1.179],
      asp: [2.797, 2.77, 2.178, 0.708, 0.645, 2.732],
    },
    "1ST{H,M,L}-1PSH": {
      unfairness: [1.734, 1.233, 1.132, 1.326, 1.242, 1.11],
      asp: [2.228, 1.568, 0.966, 0.693, 0.868, 1.262],
    },
    "2PSH-1HPM": {
      unfairness: [1.595, 1.181, 1.223, 1.179, 1.247, 1.161],
      asp: [0.736, 0.724, 0.49, 0.423, 0.353, 0.7],
    },
    "1PSH-1PSL": {
      unfairness: [1.706, 1.128, 1.246, 1.241, 1.112, 1.089],
      asp: [1.054, 0.789, 0.695, 0.689, 0.707, 0.729],
    },
    "1PSH-1HPH": {
      unfairness: [1.186, 1.032, 1.07, 1.124, 1.313, 1.017],
      asp: [0.851, 0.767, 0.598, 0.323, 0.158, 0.748],
    },
  },
};

export const FIGURE_3_PROGRAMS = ["gamess", "bzip2", "h264ref", "gobmk"];
export const FIGURE_3_WEIGHTS = [1, 1.25, 1.5, 1.75, 2];

/** By the program whose weight rises, then by policy, in the order of the weights. Speedup is over A-DWRR at weight 1. */
export const FIGURE_3: Record<string, Record<string, { unfairness: number[]; speedupPercent: number[] }>> = {
  gamess: {
    "a-dwrr": { unfairness: [1.172, 1.246, 1.312, 1.377, 1.431], speedupPercent: [0.0, 14.4, 27.1, 37.8, 48.0] },
    "prop-sp": { unfairness: [1.267, 1.201, 1.193, 1.244, 1.406], speedupPercent: [22.7, 33.7, 42.1, 50.3, 51.4] },
    acfs: { unfairness: [1.067, 1.076, 1.087, 1.154, 1.28], speedupPercent: [8.0, 28.3, 47.2, 52.0, 52.0] },
  },
  h264ref: {
    "a-dwrr": { unfairness: [1.267, 1.226, 1.276, 1.383, 1.461], speedupPercent: [0.0, 9.9, 19.6, 28.3, 35.7] },
    "prop-sp": { unfairness: [1.267, 1.226, 1.276, 1.383, 1.461], speedupPercent: [7.5, 14.4, 21.0, 26.0, 32.1] },
    acfs: { unfairness: [1.067, 1.061, 1.08, 1.129, 1.288], speedupPercent: [1.6, 18.2, 32.6, 38.1, 38.1] },
  },
  gobmk: {
    "a-dwrr": { unfairness: [1.172, 1.106, 1.14, 1.217, 1.296], speedupPercent: [0.0, 8.1, 15.2, 21.7, 27.3] },
    "prop-sp": { unfairness: [1.267, 1.449, 1.653, 1.844, 2.013], speedupPercent: [-14.0, -11.3, -8.3, -5.5, -2.9] },
    acfs: { unfairness: [1.067, 1.082, 1.092, 1.099, 1.238], speedupPercent: [-6.3, 7.6, 20.6, 29.4, 29.4] },
  },
};
