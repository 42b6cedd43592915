"""The usual English and German names of columns, likeliest first, as `stem_of` gives them."""


def _names(listed: str) -> tuple[str, ...]:
    return tuple(listed.split())


TIME = _names(
    "timestamp datetime dateandtime zeitstempel datumzeit datumuhrzeit zeitpunkt time zeit uhrzeit "
    "timeutc timestamputc localtime passagetime timeofday epoch unixtime elapsedtime elapsed t"
)
DATE = _names("date datum day tag")
TRACK = _names("track gleis trackno tracknumber gleisnr")
DIRECTION = _names("direction richtung fahrtrichtung dir bound")
SPEED = _names("speed geschwindigkeit velocity geschw tempo v")

STATION = _names("station stationid site siteid zaehlstelle messstelle zst")
LANE = (*_names("lane spur fahrspur fahrstreifen laneno lanenumber fs"), *TRACK)
NUMBER = _names(
    "number vehicleid vehiclenumber vehicleno recordid record fahrzeugnr fzgnr nummer lfdnr"
)
CLASS = _names("class vehicleclass klasse fahrzeugklasse fahrzeugtyp vehicletype")
AXLE_COUNT = _names(
    "axlecount axlescount numaxles naxles numberofaxles noofaxles achszahl achsanzahl "
    "anzahlachsen axles achsen"
)
GROSS = _names(
    "gross grossweight gvw gvm grossvehicleweight totalweight gesamtgewicht gesamtmasse "
    "bruttogewicht gwtot"
)
LENGTH = _names("length vehiclelength laenge fahrzeuglaenge gesamtlaenge")
# With a number these name one axle's column, and without one a list of all.
LOAD = _names(
    "load loads axleload axleloads axleweight axleweights achslast achslasten achsgewicht "
    "achsgewichte axlemass axlewt awt aw weight weights gewicht last w axle axles achse achsen"
)
SPACING = _names(
    "spacing spacings axlespacing axlespacings axledistance axledistances achsabstand "
    "achsabstaende abstand abstaende distance distances dist space as sp s d"
)

SECTION = _names("section linesection abschnitt streckenabschnitt bridge bruecke")
TRAIN = _names("train traintype zugtyp zugart zuggattung zugkategorie category kategorie zug type")
COUNT = _names("count trains traincount passages numberoftrains anzahl anzahlzuege zuege zugzahl n")
TONNES = _names("tonnes grosstonnes tonnage bruttotonnen tonnen gross grossweight gesamtgewicht")
OPERATOR = _names(
    "operator operatorid operatorcode operatorname trainoperator railwayundertaking ru toc foc "
    "company carrier haulier evu evucode betreiber unternehmen eisenbahnverkehrsunternehmen"
)
# A heading with one of these in it is about the row or its export, and not about the trains.
REMARK = _names(
    "comment remark note status state version revision edition export created updated modified "
    "source file author user quality flag kommentar bemerkung hinweis stand quelle datei weekday "
    "wochentag"
)
YEAR = _names("year jahr")
MONTH = _names("month monat")

LETTERS = {name for name in (*TIME, *SPEED, *LOAD, *SPACING, *COUNT) if len(name) == 1}
