import { render } from "preact";
import { connect } from "../rpc/client/mod.ts";

const providers = await connect(new URL(".", location.href).href).providers();
render(<p>geosilo reads {providers.length} formats.</p>, document.body);
