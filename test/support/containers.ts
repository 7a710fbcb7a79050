// Lines as Docker, FireLens and the CRI send them.

export const dockerPieces = (text) => {
  const bytes = Buffer.from(text);
  return Array.from({ length: Math.ceil(bytes.length / 16_384) }, (_, at) =>
    String(bytes.subarray(at * 16_384, (at + 1) * 16_384)),
  );
};

export const fireLens = (pieces, id = 'a1') =>
  pieces.map((log, at) =>
    JSON.stringify({
      ...{ container_name: 'web', source: 'stdout', log, partial_message: 'true', partial_id: id },
      ...{ partial_ordinal: String(at + 1), partial_last: String(at === pieces.length - 1) },
    }),
  );

export const inPod = (log, { _p = 'F', stream = 'stdout', pod = 'web-1' } = {}) =>
  JSON.stringify({ stream, _p, log, kubernetes: { pod_name: pod } });

const tagOf = (at, pieces) => (at < pieces.length - 1 ? 'P' : 'F');
export const criWrapped = (pieces) => pieces.map((log, at) => inPod(log, { _p: tagOf(at, pieces) }));
export const criBare = (pieces) => pieces.map((log, at) => `2026-03-14T09:30:00.1Z stdout ${tagOf(at, pieces)} ${log}`);

const padded = (pieces) => pieces.map((text, at) => (at < pieces.length - 1 ? text.padEnd(16_384, '.') : text));

export const inPieces = (r, pieces) =>
  r.pick([(all) => fireLens(all, pieces[0].slice(1)), criWrapped, criBare, padded])(pieces);
