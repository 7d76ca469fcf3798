// The API reference: Swagger UI over /openapi.json.

import { isDark, restoreTheme } from "../page/theme.js";

restoreTheme();
document.documentElement.classList.toggle("dark-mode", isDark());

// By default it would send the document's address to an outside validator.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#reference", deepLinking: true, validatorUrl: null });
