/** One rung of the ladder of modes. native/waveforms/ofdm/format.c lists the same, in the same order. */
export interface Rung {
  readonly name: string;
  readonly bitsPerCell: number;
  /** The code's rate, in 72nds. */
  readonly messageColumns: number;
  /** Where 10 % of full bursts are lost in white noise, taken in the channel's width; bench/fast-loss.ts finds it. */
  readonly snrDb: number;
  readonly description: string;
}

export const LADDER: readonly Rung[] = [
  { name: "fast1", bitsPerCell: 2, messageColumns: 24, snrDb: -2, description: "QPSK 1/3, longest range" },
  { name: "fast2", bitsPerCell: 2, messageColumns: 36, snrDb: 0.2, description: "QPSK 1/2" },
  { name: "fast3", bitsPerCell: 2, messageColumns: 54, snrDb: 3.3, description: "QPSK 3/4" },
  { name: "fast4", bitsPerCell: 4, messageColumns: 36, snrDb: 5.5, description: "16-QAM 1/2, on the move" },
  { name: "fast5", bitsPerCell: 4, messageColumns: 48, snrDb: 8.2, description: "16-QAM 2/3" },
  { name: "fast6", bitsPerCell: 6, messageColumns: 42, snrDb: 11.4, description: "64-QAM 7/12" },
  { name: "fast7", bitsPerCell: 6, messageColumns: 54, snrDb: 14.7, description: "64-QAM 3/4" },
  {
    name: "fast8",
    bitsPerCell: 8,
    messageColumns: 50,
    snrDb: 18.6,
    description: "256-QAM 25/36, short range",
  },
];
