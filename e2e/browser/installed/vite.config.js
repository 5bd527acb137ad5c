import relay from "vite-plugin-relay";

export default {
  plugins: [relay],
  server: { proxy: { "/query": { target: process.env.EDGEWISE_URL, ws: true } } },
};
