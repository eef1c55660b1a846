export const delayBand = (delay: number) =>
  delay <= 0 ? 'early' : delay < 15 ? 'on time' : delay < 60 ? 'late' : 'very late';

export const lateShare = (delays: number[]) => delays.filter((delay) => delay >= 15).length / delays.length;

export const mean = (values: number[]) => values.reduce((a, b) => a + b, 0) / values.length;
