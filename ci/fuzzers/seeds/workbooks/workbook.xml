<workbook><workbookPr date1904="1"/><sheets><sheet name="S" state="visible" r:id="a"/></sheets><definedNames><definedName name="n">S!A1</definedName></definedNames></workbook>
