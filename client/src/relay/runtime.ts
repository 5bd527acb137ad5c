import reactRelay from "react-relay";
import relayRuntime from "relay-runtime";

// Relay's packages are CommonJS, in a form whose names Node cannot import one by one.
export const { useRelayEnvironment } = reactRelay;
export const {
  ConnectionHandler,
  createOperationDescriptor,
  createReaderSelector,
  fetchQuery,
  getFragment,
  getRequest,
  getSelector,
  isRequest,
  ROOT_ID,
  Store,
} = relayRuntime;
