/** For a timed Node process. With extra certificates to parse, even `node -e 0` takes over twice as long. */
export const PLAIN_NODE = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
