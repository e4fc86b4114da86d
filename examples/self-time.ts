// The self time of each span in a trace: the time in which none of its children was under way.
// Children can overlap and can outlast their parent, so subtracting their lengths would be wrong.
//
// Pass a file of OTLP JSON. The default is one that OpenTelemetry's SDK for Node wrote.
import { readFileSync } from "node:fs";
import { SpanSet, TimeValue, type Span } from "timevalue";

interface TraceSpan {
  readonly name: string;
  readonly spanId: string;
  readonly parentSpanId?: string;
  readonly startTimeUnixNano: string;
  readonly endTimeUnixNano: string;
}

const file = process.argv[2] ?? new URL("data/trace.json", import.meta.url);
const trace = JSON.parse(readFileSync(file, "utf8")) as {
  resourceSpans: { scopeSpans: { spans: TraceSpan[] }[] }[];
};

const spans = trace.resourceSpans
  .flatMap(({ scopeSpans }) => scopeSpans.flatMap(({ spans }) => spans))
  .map((span) => ({
    ...span,
    start: TimeValue.fromNanos(span.startTimeUnixNano),
    end: TimeValue.fromNanos(span.endTimeUnixNano),
  }));

const children = new Map<string | undefined, Span[]>(spans.map(({ spanId }) => [spanId, []]));
for (const span of spans) children.get(span.parentSpanId)?.push(span);

for (const span of spans) {
  const self = SpanSet.from(span).difference(children.get(span.spanId) ?? []);
  const length = span.end.sub(span.start);
  console.log(`${span.name}: ${self.total().format("units")} of ${length.format("units")}`);
}
