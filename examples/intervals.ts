// A day of NTSC video, frame by frame, in exact time and in floating point.
import { TimeValue } from "timevalue";

const FRAME = "1001/30000";
const second = TimeValue.from(1);
const start = TimeValue.fromDate("2026-12-21T00:00:00Z");
const [frames] = TimeValue.parse("1 day").div(FRAME).divmod(second);

// The frame length stays a fraction until the last step, so the result is rounded once.
const exact = start.add(second.mul(frames).mul(FRAME));

let floating = start.toSeconds();
for (let frame = 0n; frame < frames; frame++) floating += 1001 / 30000;

console.log(`whole frames in a day   ${frames}`);
console.log(`they end, exactly       ${exact.toISOString()}`);
console.log(`by adding doubles       ${TimeValue.from(floating).toISOString()}`);
console.log(`the doubles are off by  ${TimeValue.from(floating).sub(exact).format("units")}`);

const reels = exact.sub(start).split(7);
const lengths = new Set(reels.map((reel) => reel.format("clock")));
console.log(`cut into 7 reels        ${[...lengths].join(" or ")}`);
console.log(`which add up to         ${TimeValue.sum(reels).format("clock")}`);
