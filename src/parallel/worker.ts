// The entry point of the library's worker. The build embeds it as a string.
import { HANDLERS } from "./handlers";
import { serve } from "./serve";

serve(HANDLERS);
