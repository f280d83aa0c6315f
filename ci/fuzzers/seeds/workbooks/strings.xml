<sst uniqueCount="2"><si><t xml:space="preserve">day &amp; _x000A_</t></si><si><r><t>1,5</t></r></si></sst>
