// Reads the spans in an OTLP request, by the field numbers of opentelemetry/proto/trace/v1/trace.proto.
const FIXED_SIZES = { 1: 8, 5: 4 };

/** The values of one field in a protobuf message. */
function field(message, wanted) {
  const values = [];
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      value += (message[at] & 127) * 2 ** shift;
      if (message[at++] < 128) return value;
    }
  };
  const bytes = (length) => message.subarray(at, (at += length));
  while (at < message.length) {
    const tag = varint();
    const value = tag % 8 === 0 ? varint() : bytes(FIXED_SIZES[tag % 8] ?? varint());
    if (tag >> 3 === wanted) values.push(value);
  }
  return values;
}

const attributeOf = (pair) => [String(field(pair, 1)[0]), field(field(pair, 2)[0], 1)[0]?.toString()];

export const spansIn = (request) =>
  field(request, 1)
    .flatMap((resource) => field(resource, 2))
    .flatMap((scope) => field(scope, 2))
    .map((span) => ({
      trace: field(span, 1)[0].toString("hex"),
      id: field(span, 2)[0].toString("hex"),
      parent: field(span, 4)[0]?.toString("hex"),
      name: String(field(span, 5)[0]),
      kind: { 2: "server", 3: "client" }[field(span, 6)[0]],
      attributes: Object.fromEntries(field(span, 9).map(attributeOf)),
    }));
